"""What people call the tables and columns of scenarios, plans and stock lists.

Earlier words are better matches than later ones. A history's headings are in `exports/meanings.py`.
"""

from simchain.tabular.headings import TableNames, vocabulary


def pick(*roles: str) -> dict[str, tuple[str, ...]]:
    """The part of COLUMNS that a table uses."""
    return {role: COLUMNS[role] for role in roles}


COLUMNS = vocabulary(
    supplier="plant factory origin source from vendor production manufacturer mill ship_from supply_point "
    "lieferant fournisseur proveedor fornecedor warehouse dc depot distribution_center distribution_centre",
    retailer="store shop outlet branch destination dest to ship_to customer client market stock_point storeid "
    "filiale magasin tienda loja sucursal filial boutique standort location "
    "site warehouse dc depot distribution_center distribution_centre",
    warehouse="depot dc distribution_center distribution_centre hub site location name lager entrepot almacen armazem",
    product="sku item article material brand productid itemid upc ean artikel produkt produit producto produto "
    "artikelnummer articulo artigo stock_code part matnr",
    period="date week_starting week_start week_ending week_end week_commencing week_of order_date sales_date "
    "transaction_date invoice_date period_start datetime timestamp datum fecha data ds "
    "day week wk month year_month year_week time time_period t periode periodo",
    measure="statistic stat metric parameter variable field key type",
    key="setting parameter option name",
    value="val",
    capacity="cap supply max_supply max_capacity supply_capacity production_capacity limit available",
    outage_probability="outage_prob outage_chance disruption_probability",
    outage_duration="outage_length outage_periods",
    rationing="rationing_rule allocation_rule",
    fixed_cost="site_cost opening_cost",
    closed="is_closed",
    capacity_use="capacity_usage capacity_used",
    cost="unit_cost transport_cost transportation_cost shipping_cost freight_cost lane_cost freight rate",
    price="purchase_price",
    price_breaks="quantity_breaks price_tiers",
    code="",
    description="",
    address="delivery_address",
    lead_time_days="lead_time_in_days lead_days lt_days transit_days",
    minimum_value="min_value minimum_order_value min_order_value mov",
    free_delivery_from="free_freight_from free_shipping_from free_freight free_freight_threshold carriage_paid_from",
    lead_time="lt lead transit_time transit lead_time_periods",
    delivery_cost="cost_per_delivery cost_per_vehicle cost_per_truck vehicle_cost truck_cost",
    vehicle_capacity="truck_capacity vehicle_size truck_size",
    mean="mean_demand demand_mean average avg average_demand avg_demand expected_demand forecast mu expected demand "
    "quantity qty",
    sd="std stdev std_dev stddev standard_deviation sigma deviation demand_sd sd_demand demand_std std_demand "
    "demand_std_dev forecast_error",
    distribution="law dist demand_distribution",
    samples="observations",
    holding_cost="holding hold_cost carrying_cost storage_cost inventory_cost inventory_holding_cost unit_holding_cost",
    shortage_cost="stockout_cost penalty penalty_cost backorder_cost lost_sales_cost",
    order_cost="ordering_cost fixed_order_cost setup_cost",
    service_level="service target service_target target_service_level service_level_target csl",
    fill_rate="fill_rate_target target_fill_rate",
    initial_inventory="initial_stock opening_stock opening_inventory starting_stock starting_inventory on_hand "
    "stock inventory",
    on_order="in_transit pipeline",
    review_period="review review_interval",
    review_start="first_review",
    order_days="ordering_days review_days",
    pack_size="pack case_size case_pack units_per_case units_per_pack order_multiple",
    minimum_order="moq min_order min_order_qty min_order_quantity minimum_order_quantity minimum_order_qty",
    single_source="sole_source single_sourcing",
    correlation="corr",
    autocorrelation="autocorr",
    order_up_to="order_up_to_level level s base_stock max maximum max_level maximum_level max_stock",
    reorder_point="reorder_level rop min minimum min_level minimum_level min_stock r",
    order_quantity="order_qty reorder_quantity reorder_qty q",
    order_cap="max_order maximum_order",
    rationing_weight="",
    trip_point="must_order_point",
    call_point="",
    fill_up_to="fill_up_level",
    least_order="",
    share="fraction",
    quantity="qty shipment units",
    on_hand="stock stock_on_hand on_hand_stock on_hand_qty qty_on_hand quantity_on_hand in_stock inventory net_stock "
    "current_stock end_stock closing_stock soh initial_inventory quantity qty units end_inventory ending_inventory "
    "closing_inventory unrestricted bestand lagerbestand existencias inventario estoque "
    "menge quantite cantidad quantidade",
    backlog="backorders backordered owed",
    in_transit="on_order pipeline transit incoming inbound open_orders in_transit_qty qty_in_transit on_order_qty "
    "qty_on_order stock_in_transit",
    name="title scenario",
    periods="horizon number_of_periods n_periods",
    shortage="shortage_mode shortage_policy",
    start="start_date first_date",
    period_unit="time_unit unit",
    after_horizon="",
    joint_service_level="joint_service",
    holding_rate="carrying_rate holding_cost_rate",
    budget="",
    overall_fill_rate="",
)

_SCENARIO_TABLES = vocabulary(
    suppliers="plants factories factory sources origins vendors supply capacity capacities warehouses depots dcs",
    warehouses="depots dcs distribution_centers distribution_centres hubs",
    retailers="stores shops outlets branches customers destinations markets locations warehouses depots dcs",
    demand="forecast demand_forecast",
    lanes="routes arcs links transport transportation freight shipping transport_costs transportation_costs "
    "freight_costs shipping_costs lane_costs cost_matrix costs rates",
    settings="parameters params config options general",
    products="",
    samples="",
)
_PLAN_TABLES = vocabulary(levels="order_up_to min_max", sourcing="", shipments="", rationing_weights="", closed="")
_LOOSE = ("lanes", "demand", "suppliers", "retailers", "settings", "warehouses")

SCENARIO_TABLES = TableNames(_SCENARIO_TABLES, _LOOSE)
ALL_TABLES = TableNames(_SCENARIO_TABLES | _PLAN_TABLES, _LOOSE)
TWO_TIER_TABLES = TableNames(
    {role: words for role, words in ALL_TABLES.roles.items() if role != "warehouses"}, _LOOSE[:-1]
)
"""Where nothing lies between the two ends of a lane, a table of warehouses holds the suppliers or the retailers."""
