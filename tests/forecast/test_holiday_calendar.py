import datetime

import holidays
import numpy as np
import pandas as pd
import pytest
from histories import fitted

from simchain.forecast.holiday_calendar import holiday_days


def test_a_feast_whose_date_is_only_estimated_keeps_its_effect(monkeypatch):
    feasts = {"2028-02-26": "Eid al-Fitr", "2029-02-14": "Eid al-Fitr", "2030-02-04": "Eid al-Fitr (estimated)"}
    table = holidays.HolidayBase()
    table.update(feasts)
    monkeypatch.setattr(holidays, "country_holidays", lambda *place, **options: table)
    days = pd.date_range("2028-01-03", "2030-02-01")
    sales = np.where(days.isin(pd.to_datetime(list(feasts))), 300, 100)
    mean = fitted(sales, 5, "D", holidays="AE").demand["mean"]
    assert mean.tolist() == pytest.approx([100, 100, 300, 100, 100], rel=0.1)


@pytest.mark.parametrize("language", ["", "de"])
@pytest.mark.parametrize(("country", "feast"), [("AE", "Eid al-Fitr"), ("TR", "Eid al-Adha"), ("MY", "Vesak Day")])
def test_a_feast_has_one_name_in_all_years_and_languages(country, feast, language, monkeypatch):
    monkeypatch.setenv("LANGUAGE", language)
    assert {day.year for day in holiday_days(country, range(2022, 2041))[feast]} == set(range(2022, 2041))


def test_a_renamed_holiday_goes_on():
    days = holiday_days("AU-NSW", range(2022, 2025))
    assert [datetime.date(2022, 6, 13), datetime.date(2023, 6, 12), datetime.date(2024, 6, 10)] in days.values()
