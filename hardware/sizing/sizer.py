"""Choose every population's shape, so that all cores keep a tick on the fewest chips.

Each population takes its cheapest shape that is quick enough. Two things tie populations together,
so the choice is repeated until it settles. Smaller cores hold longer delays, which spares their
sources the delay cores. And synapse cores share out whole source cores, so they need enough.
What a mapping then really takes corrects the estimates.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pynn_neuromap.hardware.cores.dtcm import buffer_places, delay_core_bytes
from pynn_neuromap.hardware.cores.memory import Memory
from pynn_neuromap.hardware.cores.pathways import pathways_of
from pynn_neuromap.hardware.cores.pieces import WORD_BYTES
from pynn_neuromap.hardware.cores.synapse_cores.shapes import with_ensembles
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import Cores, Role
from pynn_neuromap.hardware.partition.paired import paired_target
from pynn_neuromap.hardware.platform.settings import MOST_IN_AN_ENSEMBLE
from pynn_neuromap.hardware.platform.sizing import first_fit, machines_for
from pynn_neuromap.hardware.sizing.demand import Demand
from pynn_neuromap.hardware.sizing.freedom import FEWEST_NEURONS, Freedom, most_holding
from pynn_neuromap.hardware.sizing.margin import needed_us, with_room_for_chance
from pynn_neuromap.hardware.sizing.shapes import (
    Part,
    delay_core_us,
    shapes_of,
    source_us,
)
from pynn_neuromap.hardware.support.arrays import Bools, Floats, Ints, power_of_two, sum_by
from pynn_neuromap.hardware.timing.core_work import CoreWork

_MOST_PASSES = 6
_LARGEST_BUFFER = 2**20  # packets, where the DTCM has no limit
_MOST_PAIRED = 16  # sources that are offered spare cores
_NEAR_BEST = 1.1  # where no shape is quick enough, the cheapest within this factor of the quickest
_CAUTION = 1.03  # on an estimate, each time that its core has proved too slow
_LAST_ROWS_US = 10.0  # a core must be done so early that its last spikes are handled in their tick
_AWAITED = 0.8  # a sender that ends after this share of its target's time has kept that waiting
_LUMPS = 0.3  # of the largest source core's work, by which dealing whole cores falls short of even


class Sizes(NamedTuple):
    """A shape for each population, and what they come to."""

    choice: tuple[int, ...]  # among its `Shapes`
    neurons: Ints
    synapse_cores: Ints
    is_levelled: Bools
    times_us: Floats  # [population, part]: estimated; 0 where it has no such core
    buffer: int  # packets; 0 if the usual one will do
    cores: int
    chips: int
    fits: bool  # the machine has so many


class Sizer:
    """The shapes of all populations, with the corrections that mappings have brought so far."""

    def __init__(self, job: Job, freedom: Freedom, demands: list[Demand]) -> None:
        self._job, self._freedom, self._demand = job, freedom, demands[0]
        self._pathways, count = pathways_of(job.network), len(job.network.populations)
        self._shapes = [shapes_of(job, number, freedom, demands) for number in range(count)]
        self._factor = np.ones((count, len(Part)))
        self._most_neurons, self._least_buffer = freedom.most_neurons.copy(), 0
        self._is_source = np.array([each.kind == "source" for each in job.network.populations])
        self._sends = np.isin(np.arange(count), self._pathways.source)
        self._fed_us = {
            source: source_us(job, source, demands[0], self._shapes[target].neurons, True)
            for source, target in enumerate(freedom.feeds.tolist())
            if target >= 0
        }

    def choose(self, tick_us: float) -> Sizes:
        """Return the sizes with the fewest chips. Cores that miss the tick are the quickest."""
        options = (
            self._settle(tick_us, most, fills_chips)
            for most in self._limits_to_try()
            for fills_chips in (False, True)
        )

        def rank(sizes: Sizes) -> tuple[float, ...]:
            return max(self.tick_for(sizes) / tick_us, 1) // 0.05, sizes.chips, sizes.cores

        return self._with_fewer_packets(tick_us, min(options, key=rank))

    def tick_for(self, sizes: Sizes) -> float:
        """Return the shortest tick, in us, in which these sizes should keep their margin."""
        return float(sizes.times_us.max()) / (1 - self._job.platform.core_margin)

    def job_with(self, sizes: Sizes) -> Job:
        """Return the job whose cores have these sizes."""
        job = replace(self._job, is_levelled=sizes.is_levelled)
        return with_ensembles(job, sizes.neurons, sizes.synapse_cores, np.ones_like(sizes.neurons))

    def learn(
        self,
        sizes: Sizes,
        cores: Cores,
        work: CoreWork,
        memory: Memory,
        tick_us: float,
        is_whole: bool,
    ) -> None:
        """Correct the estimates by a mapping of these sizes. Unless its timing `is_whole`, and so
        has seen the busiest ticks, they only rise.
        """
        margin = self._job.platform.core_margin
        part = np.select(
            [
                cores.role == Role.SYNAPSES,
                cores.role == Role.DELAY,
                cores.receives_for < 0,
                cores.via_sdram,
            ],
            [Part.SYNAPSES, Part.DELAY, Part.NEURONS, Part.NEURONS],
            Part.PLAIN,
        )
        peak, needed = np.zeros((2, *self._factor.shape))
        packets_us = work.peak_us - work.fixed_us
        busiest_us = with_room_for_chance(work.peak_us, packets_us, work.packet_us, margin)
        np.maximum.at(peak, (cores.population, part), busiest_us)
        np.maximum.at(needed, (cores.population, part), needed_us(work, margin) * (1 - margin))
        budget, reserve = tick_us * (1 - margin), self._reserves
        is_slow = needed > budget
        # A core that ends late although it has little to do has only waited for its senders.
        taken = np.where(
            is_slow | (2 * peak > needed), np.maximum(needed, peak + reserve), peak + reserve
        )
        taken *= np.where(is_slow, _CAUTION, 1)
        late_us = np.where(is_slow & (needed > peak), needed, 0).max(axis=1)
        awaited_us = np.zeros(len(late_us))
        np.maximum.at(awaited_us, self._pathways.source, late_us[self._pathways.target])
        is_awaited = (reserve > 0) & (peak + reserve > _AWAITED * awaited_us[:, None])
        taken = np.maximum(
            taken, is_awaited * (peak + reserve) * awaited_us[:, None] / budget * _CAUTION
        )
        ratio = np.where(
            (peak > 0) & (sizes.times_us > 0), taken / sizes.times_us.clip(min=1e-9), 1
        )
        self._factor *= ratio if is_whole else ratio.clip(min=1)
        for refusal in memory.refusals:
            self.limit_neurons(refusal.population, refusal.neurons_per_core)
        is_delay = cores.role == Role.DELAY
        for number in np.unique(cores.population[is_delay & (work.lost_in_bursts > 0)]):
            self.limit_neurons(number, int(sizes.neurons[number]) // 2)
        self._least_buffer = max(self._least_buffer, work.most_waiting[~is_delay].max(initial=0))

    def limit_neurons(self, number: int, most: int) -> None:
        """Rule out a population's larger cores, as far as their size is ours to choose."""
        most = max(most, self._freedom.fewest_neurons[number])
        self._most_neurons[number] = min(self._most_neurons[number], most)

    @cached_property
    def _reserves(self) -> Floats:
        """[population, part]: the time that a core which sends must leave to its targets."""
        reserve = np.zeros_like(self._factor)
        reserve[self._sends, Part.PLAIN] = reserve[self._sends, Part.DELAY] = _LAST_ROWS_US
        reserve[self._sends & ~self._is_source, Part.NEURONS] = _LAST_ROWS_US
        return reserve

    def _limits_to_try(self) -> list[Ints]:
        """Return ever lower limits on the neurons, down to those that need no delay cores."""
        direct = most_holding(self._job, self._pathways.most_into(self._pathways.most_ticks))
        direct = np.maximum(direct, self._freedom.fewest_neurons)
        found, limit = (
            [self._most_neurons],
            int(self._most_neurons[direct < self._most_neurons].max(initial=0)),
        )
        while (limit := power_of_two(limit) // 2) >= FEWEST_NEURONS and (found[-1] > direct).any():
            found.append(np.minimum(self._most_neurons, np.maximum(direct, limit)))
        return found

    def _settle(
        self, tick_us: float, most: Ints, fills_chips: bool, is_split: Bools | None = None
    ) -> Sizes:
        count, most = len(most), most.copy()
        choice = [
            int(np.where(each.neurons <= limit, each.neurons, 0).argmax())
            for each, limit in zip(self._shapes, most, strict=True)
        ]
        times, places = np.zeros((count, len(Part))), np.zeros(count)
        for _ in range(_MOST_PASSES):
            before, limits = list(choice), most.copy()
            stages, stage_ticks = self._delays(choice, most)
            slices = self._column("slices", choice)
            for number in np.argsort(self._is_source, kind="stable").tolist():
                if self._is_source[number]:
                    is_usable = self._is_divisible(number, choice)
                else:
                    is_usable = (self._shapes[number].synapse_cores > 0) | (
                        is_split is None or not is_split[number]
                    )
                is_usable &= self._shapes[number].neurons <= most[number]
                delays = int(stages[number]), int(stage_ticks[number])
                choice[number], times[number], places[number] = self._cheapest(
                    number, tick_us, is_usable, delays, slices, fills_chips
                )
            if choice == before and (most == limits).all():
                break
        return self._sum_up(choice, times, places, self._delays(choice, most)[0] > 0)

    def _cheapest(
        self,
        number: int,
        tick_us: float,
        is_usable: Bools,
        delays: tuple[int, int],
        slices: Ints,
        fills_chips: bool,
    ) -> tuple[int, Floats, float]:
        """Return a population's cheapest shape, its times, and the places that its buffer needs."""
        shapes, platform, (stages, stage_ticks) = self._shapes[number], self._job.platform, delays
        is_split, busiest = shapes.synapse_cores > 0, shapes.busiest(self._due(number, slices))
        times = np.zeros((len(Part), len(is_split)))
        taking_us: Floats
        packets_us, margin = shapes.packets_us * busiest, platform.core_margin
        taking_us = np.where(is_split, shapes.synapse_us, shapes.own_us) + packets_us
        each_us = shapes.packets_us / shapes.packets.clip(min=1)
        taking_us = with_room_for_chance(taking_us, packets_us, each_us, margin)
        # Spikes of neurons come only once their cores have read the input. Ours stand for those.
        of_neurons = min(self._demand.source_share[~self._is_source, number].sum(), 1)
        waiting_us = (shapes.lead_us + packets_us * of_neurons) * (1 - margin) / (1 - margin / 2)
        times[Part.PLAIN], times[Part.NEURONS] = taking_us * ~is_split, shapes.own_us * is_split
        times[Part.SYNAPSES] = np.maximum(taking_us, waiting_us) * is_split
        if stages:
            times[Part.DELAY] = delay_core_us(self._job, number, shapes, stages)
        times = (times + (times > 0) * self._reserves[number, :, None]) * self._factor[
            number, :, None
        ]
        slowest = times.max(axis=0)
        for source in np.flatnonzero(self._freedom.feeds == number).tolist():
            fed_us = self._fed_us[source] * self._factor[source, Part.NEURONS]
            slowest = np.maximum(slowest, fed_us * (shapes.n_fed > 0))
        places = shapes.places * busiest
        buffer = np.maximum(
            self._buffers[number],
            0
            if self._is_buffer_given
            else power_of_two(np.ceil(places / (1 - platform.core_margin))),
        )
        is_sound = shapes.spare_bytes >= WORD_BYTES * buffer
        is_sound &= delay_core_bytes(shapes.neurons, stages * stage_ticks) <= (
            platform.dtcm_bytes or np.inf
        )
        for demanded in (
            is_usable & is_sound & (places <= buffer),
            is_usable & is_sound,
            is_usable,
        ):
            if demanded.any():
                slowest = np.where(demanded, slowest, np.inf)
                break
        budget = tick_us * (1 - platform.core_margin)
        budget = budget if slowest.min() <= budget else slowest.min() * _NEAR_BEST
        group = 1 + shapes.synapse_cores + shapes.n_fed
        price = MOST_IN_AN_ENSEMBLE / (MOST_IN_AN_ENSEMBLE // group) if fills_chips else group
        cost = shapes.slices * (price + bool(stages))
        best = int(np.lexsort((slowest, shapes.is_levelled, cost, slowest > budget))[0])
        return best, times[:, best], places[best]

    def _due(self, number: int, slices: Ints) -> Floats:
        """Return the share of a slice's packets that its busiest synapse core is dealt.

        Sources count as cut as finely as they may be, which `_is_divisible` then sees to.
        """
        ways, share = (
            self._shapes[number].synapse_cores.clip(min=1),
            self._demand.source_share[:, number],
        )
        sources = np.flatnonzero(share)
        finest = -(-self._job.network.sizes // self._freedom.fewest_neurons)
        cores = np.where(self._is_source, finest, slices)[sources, None].clip(min=1)
        alone = (share[sources, None] * -(-cores // ways) / cores).max(axis=0, initial=0)
        lump = (share[sources, None] / cores).max(initial=0)
        return np.maximum(alone, 1 / ways + _LUMPS * lump * (1 - 1 / ways))

    def _is_divisible(self, source: int, choice: list[int]) -> Bools:
        """Say which shapes of a source can be dealt evenly enough to its targets' synapse cores."""
        slices, ways = (
            self._shapes[source].slices[:, None],
            self._column("synapse_cores", choice).clip(min=1),
        )
        excess = (self._demand.source_share[source] * -(-slices // ways) / slices * ways).max(
            axis=1
        )
        return excess <= max(excess.min(), 1) * 1.05

    def _delays(self, choice: list[int], most: Ints) -> tuple[Ints, Ints]:
        """Return each source's delay stages and their length.

        Targets of one delay core must hold equally long delays, so this lowers `most` to suit.
        """
        pathways, ring = self._pathways, self._column("ring_ticks", choice)
        late = np.flatnonzero(pathways.most_of_edge(pathways.most_ticks) > ring[pathways.target])
        source, target = pathways.source[late], pathways.target[late]
        stages, stage_ticks, wanted = np.zeros((3, len(ring)), np.int64)
        np.maximum.at(stage_ticks, source, ring[target])
        np.maximum.at(stages, source, (pathways.most_ticks[late] - 1) // stage_ticks[source])
        np.maximum.at(wanted, target, stage_ticks[source])
        if (is_tight := wanted > ring).any():
            lower = np.maximum(most_holding(self._job, wanted), self._freedom.fewest_neurons)
            most[is_tight] = np.minimum(most, lower)[is_tight]
        return stages, stage_ticks

    def _sum_up(self, choice: list[int], times: Floats, places: Floats, is_delayed: Bools) -> Sizes:
        neurons, helpers, slices, n_fed = (
            self._column(name, choice) for name in ("neurons", "synapse_cores", "slices", "n_fed")
        )
        for source, target in enumerate(self._freedom.feeds.tolist()):
            if target >= 0 and n_fed[target]:
                slices[source], times[source] = 0, 0
                fed_us = self._fed_us[source][choice[target]]
                times[source, Part.NEURONS] = fed_us * self._factor[source, Part.NEURONS]
        groups = np.repeat(
            np.append(1 + helpers + n_fed, 1), np.append(slices, slices @ is_delayed)
        )
        more = np.resize(
            [MOST_IN_AN_ENSEMBLE] if not self._job.platform.grows else self._room, 2 * len(groups)
        )
        taken = first_fit(np.append(self._room, more), groups) or {0: np.zeros(1, np.int64)}
        used = np.sum(list(taken.values()), axis=0)
        return Sizes(
            tuple(choice),
            neurons,
            helpers,
            self._column("is_levelled", choice) & (slices > 0),
            times,
            self._buffer_for(choice, places),
            int(groups.sum()),
            int(np.count_nonzero(used)),
            self._job.platform.grows or not np.any(used[len(self._room) :]),
        )

    def _buffer_for(self, choice: list[int], places: Floats) -> int:
        """Return a buffer that holds every burst, if all cores have the room; 0 for the usual."""
        needed = max(float(places.max()), self._least_buffer) / (1 - self._job.platform.core_margin)
        if self._is_buffer_given or needed <= self._buffers[~self._is_source].min(initial=2**40):
            return 0
        room = np.clip(self._column("spare_bytes", choice).min() / WORD_BYTES, 1, _LARGEST_BUFFER)
        packets = min(power_of_two(int(min(needed, room)) + 1), power_of_two(int(room) + 1) // 2)
        return int(max(packets, self._buffers.max()))

    def _with_fewer_packets(self, tick_us: float, sizes: Sizes) -> Sizes:
        """Spend the cores that are left on the chips, for the busiest one-to-one sources first.

        Such a source sends no packet through SDRAM, and none over a link if it is cut as its
        target is, since it can then share its chip.
        """
        is_split, network = sizes.synapse_cores > 0, self._job.network
        spikes = sum_by(network.population_of, self._job.workload.activity.counts, len(is_split))
        paired = np.flatnonzero((self._paired >= 0) & (spikes > 0))
        for source in paired[np.argsort(-spikes[paired], kind="stable")][:_MOST_PAIRED]:
            target, may_feed = self._paired[source], self._freedom.feeds[source] >= 0
            for is_fed in (True, False)[
                not (may_feed and self._freedom.most_synapse_cores[target]) :
            ]:
                if is_split[target] and may_feed:
                    break
                most = np.where(self._is_source, sizes.neurons, power_of_two(sizes.neurons))
                most[source] = max(sizes.neurons[target], self._freedom.fewest_neurons[source])
                asked = is_split | (np.arange(len(most)) == target) & is_fed
                other = self._settle(tick_us, np.minimum(most, self._most_neurons), False, asked)
                is_quick = self.tick_for(other) <= max(tick_us, self.tick_for(sizes))
                if is_quick and other.chips <= sizes.chips and other.fits >= sizes.fits:
                    sizes, is_split = other, asked
                    break
        return sizes

    @cached_property
    def _paired(self) -> Ints:
        """The population that each one feeds one to one, or -1."""
        network, pathways = self._job.network, self._pathways
        target = paired_target(self._job)[network.first_neuron[:-1].clip(max=network.n_neurons - 1)]
        paired = np.where(target < 0, -1, network.population_of[target])
        has_one = np.bincount(pathways.source, minlength=len(paired)) == 1
        return np.where(has_one & (network.sizes == network.sizes[paired]), paired, -1)

    def _column(self, name: str, choice: list[int]) -> Any:
        return np.array(
            [getattr(shapes, name)[own] for shapes, own in zip(self._shapes, choice, strict=True)]
        )

    @cached_property
    def _buffers(self) -> Ints:
        return buffer_places(self._job)

    @cached_property
    def _is_buffer_given(self) -> bool:
        return self._job.platform.is_set("core_buffer_packets")

    @cached_property
    def _room(self) -> Ints:
        """The free cores of each chip; of one board's, if the machine grows."""
        return next(machines_for(self._job.platform, 1)).free.sum(axis=1)
