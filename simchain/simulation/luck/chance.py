"""All that is random in a block of replications: demand, outages and lead times."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from simchain.model.arrays import Floats
from simchain.simulation.luck.laws import to_demand
from simchain.simulation.luck.normals import Normals
from simchain.simulation.scratch import scratch
from simchain.simulation.steps.shapes import Index
from simchain.simulation.world import World


class Purpose(IntEnum):
    """Streams for different purposes never overlap, even under one seed."""

    REPLAY = 0
    SEARCH = 1
    POLISH = 2
    CALIBRATE = 3
    CHECK = 4

    @property
    def is_mirrored(self) -> bool:
        """Whether half the paths mirror the others' demand. That cancels much noise, but gives no honest error."""
        return self in (Purpose.SEARCH, Purpose.POLISH, Purpose.CALIBRATE)


class Streams(NamedTuple):
    """A family of random streams. Two plans run on the same family meet the same luck."""

    seed: int
    purpose: Purpose
    serial: int = 0


class Chance:
    """Draws one block's luck, period by period. What is drawn never depends on the plan.

    Behind each demand is a standard normal variable. It keeps `autocorrelation` of its last value, and of the variance
    of its fresh part a share `correlation` comes from a factor that all stock points have in common.
    """

    def __init__(self, world: World, streams: Streams, block: int, size: int, path: Floats | None = None) -> None:
        self._world, self._size, self._path = world, size, path
        self._key = streams.seed, (int(streams.purpose), streams.serial, block)
        self._streams: dict[int, np.random.Generator] = {}
        self._normals, self._is_mirrored = Normals(self._seed(0)), streams.purpose.is_mirrored
        self._dependent = bool(world.correlation.any() or world.autocorrelation.any())
        self._latent = scratch.full(world.retail, size)
        self._outage_left = np.zeros((world.sources, size), dtype=int)
        self.given_past = self.given_factor = scratch.full(world.retail, size), np.ones(world.retail)
        """The centre and spread of this period's normal variable, knowing the past, or the common factor as well."""

    def _stream(self, kind: int) -> np.random.Generator:
        if kind not in self._streams:
            self._streams[kind] = np.random.Generator(np.random.SFC64(self._seed(kind)))
        return self._streams[kind]

    def _seed(self, kind: int) -> np.random.SeedSequence:
        seed, key = self._key
        return np.random.SeedSequence(seed, spawn_key=(*key, kind))

    def draw_demand(self, t: int, out: Floats) -> None:
        """Fill `out`, which has the retailers' stock points."""
        world = self._world
        if self._path is not None:
            out[:] = self._path[t, : len(out), None]
            return
        if self._dependent:
            memory = world.autocorrelation if t else np.zeros(world.retail)
            fresh = np.sqrt(1 - memory**2)
            self.given_past = memory[:, None] * self._latent, fresh
            factor = self._stream(1).standard_normal(self._size)
            if self._is_mirrored:
                factor[self._size - self._size // 2 :] = -factor[: self._size // 2]
            centre = self.given_past[0] + np.outer(fresh * np.sqrt(world.correlation), factor)
            self.given_factor = centre, np.maximum(fresh * np.sqrt(1 - world.correlation), 1e-9)
        self._normals.fill(self._latent, self._is_mirrored)
        if self._dependent:
            self._latent *= self.given_factor[1][:, None]
            self._latent += self.given_factor[0]
        to_demand(world.laws, t, self._latent, out)

    def draw_capacity(self, t: int) -> Floats:
        """Capacity (source, replication); one column for all where no source has outages."""
        world = self._world
        if not world.has_outages:
            return world.capacity[t, :, None]
        starts = self._stream(2).random(self._outage_left.shape) < world.outage_probability[:, None]
        duration = world.outage_duration.draw(self._stream(3), self._size)
        self._outage_left = np.where(self._outage_left > 1, self._outage_left - 1, starts * duration)
        return np.where(self._outage_left > 0, 0.0, world.capacity[t, :, None])

    def draw_slots(self, t: int) -> Index:
        """The pipeline slots in which this period's shipments land (lane, replication); one column if none is random.

        Each lane and period draws afresh, so a shipment can overtake an earlier one.
        """
        world = self._world
        slot = world.quickest_slot[t % world.slots]
        if len(world.random_lanes):
            slot = np.repeat(slot, self._size, axis=1)
            slot[world.random_lanes] = world.slot_of(t, world.random_lead_time.draw(self._stream(4), self._size))
        return np.asarray(slot)
