"""The links of a network, packed into bundles, and the way back from bundles to roads."""

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cpython.pycapsule cimport PyCapsule_GetPointer
from cython cimport final
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t

from . cimport bundle as field
from .bundle cimport FIELD_COUNT, FROM_JUNCTION, Bundle, Field, Ports
from .pieces cimport FALLING, JUMPS, Rows, find
from .sweeps cimport Sweeps

import numpy as np

import discflux.kernels.bundle

FIELDS = {member.name.lower(): member.value for member in discflux.kernels.bundle.Field}
STATE = tuple([name for name, row in FIELDS.items() if row >= field.HELD_TO])


# What is saved of every road at every saved time: the rows that `Roads.tally` fills.
cpdef enum Tally:
    ENTERED, EXITED, QUEUED, VEHICLES, OUTFLOW
    VEHICLE_DISTANCE, ROAD_TIME, WAITING_TIME, DELAY, FREE_SPEED

cdef enum:
    LINE = 8  # doubles in a cache line

# Links are sorted by a key whose bits are, from the top: blocked, cell count, tabulated, curved,
# has a source.
cdef int64_t BLOCKED = 1LL << 60
cdef double STANDSTILL = 0.01  # of the capacity, and of the room that a queue can fill


@final
cdef class Roads:
    """Every link's settings, cells and counts. The links of a road follow each other."""

    def __cinit__(
        self,
        sweeps,
        *,
        const int64_t[::1] road,  # [link]
        const int64_t[::1] cells,  # [link]
        const double[::1] stated_share,  # [link]
        const uint8_t[::1] is_blocked,  # [link]; only one that meets no junction may be
        const Py_ssize_t[::1] order,  # of the links, with neighbours close together
        settings,  # a column by link for each of the `FIELDS` that is a setting
        const double[::1] density,  # the cells of one link after another
    ):
        cdef Py_ssize_t i
        cdef Link* link
        self.sweeps = <const Sweeps*>PyCapsule_GetPointer(sweeps, b"discflux.Sweeps")
        self.link_count = road.shape[0]
        self.links = <Link*>PyMem_Calloc(self.link_count, sizeof(Link))
        self.bundles = <Bundle*>PyMem_Calloc(self.link_count, sizeof(Bundle))
        if not self.links or not self.bundles:
            raise MemoryError

        cdef const double[:] entry = settings["entry"], table = settings["table"]
        cdef const double[:] bend = settings["free_curvature"] + settings["congested_curvature"]
        key_array = np.empty(self.link_count, np.int64)
        cdef int64_t[::1] keys = key_array
        for i in range(self.link_count):
            keys[i] = cells[i] << 3 | (table[i] >= 0) << 2 | (bend[i] != 0) << 1
            keys[i] |= (entry[i] != <int>FROM_JUNCTION) | BLOCKED * is_blocked[i]
        cdef Py_ssize_t[::1] by_key = order.base[key_array[order.base].argsort(kind="stable")]
        self._share_lanes(&by_key[0], &keys[0])
        self._form_bundles(&order[0], &keys[0], blocked=False)
        self.coupled_count = self.bundle_count
        self._form_bundles(&order[0], &keys[0], blocked=True)
        self._allocate()
        for name, column in settings.items():
            self.write(name, column)
        self.write_density(density)
        for i in range(self.link_count):
            link = &self.links[i]
            self.value(i, field.HELD_TO)[0] = self.value(i, field.STALLED_SINCE)[0] = INFINITY
            link.road, link.stated_share = road[i], stated_share[i]
            link.free_speed = self.value(i, field.FREE_SPEED)[0]
            link.initial_vehicles, link.initial_moment = self._moments(i)

    def __dealloc__(self):
        PyMem_Free(self.links)
        PyMem_Free(self.bundles)
        PyMem_Free(self.bundle_at)

    cdef void _share_lanes(self, const Py_ssize_t* order, const int64_t* keys) noexcept:
        """Let links of one kind share lanes if that is cheaper: all or none, in any order."""
        cdef Py_ssize_t start = 0, stop, i, cells
        cdef int lanes, width = self.sweeps.width
        cdef int64_t key
        cdef Link* link
        while start < self.link_count:
            key, stop = keys[order[start]], start
            while stop < self.link_count and keys[order[stop]] >> 1 == key >> 1:
                stop += 1
            cells = (key & ~BLOCKED) >> 3
            lanes = width
            if key & BLOCKED or (
                (stop - start) * cost(cells, 1, width)
                <= (stop - start + width - 1) // width * cost(cells, width, width)
            ):
                lanes = 1
            for i in range(start, stop):
                link = &self.links[order[i]]
                link.lane, link.lanes = (i - start) % lanes, lanes
                link.leader = order[(i - link.lane + min(i - link.lane + lanes, stop) - 1) // 2]
            start = stop

    cdef void _form_bundles(
        self, const Py_ssize_t* order, const int64_t* keys, bint blocked
    ) noexcept:
        """Keep to the `order` of the leaders, so that a thread's bundles and junctions meet."""
        cdef Py_ssize_t i
        cdef Link* leader
        cdef Bundle* bundle
        for i in order[: self.link_count]:
            if (keys[i] & BLOCKED != 0) == blocked and self.links[i].leader == i:
                self.links[i].bundle = &self.bundles[self.bundle_count]
                self.bundle_count += 1
        for i in range(self.link_count):
            if (keys[i] & BLOCKED != 0) != blocked:
                continue
            leader = &self.links[self.links[i].leader]
            self.links[i].bundle = bundle = leader.bundle
            bundle.cell_count, bundle.lanes = (keys[i] & ~BLOCKED) >> 3, leader.lanes
            bundle.tabulated, bundle.curved = keys[i] >> 2 & 1, keys[i] >> 1 & 1
            bundle.has_sources |= keys[i] & 1
            bundle.has_junctions |= not keys[i] & 1

    cdef int _allocate(self) except -1:
        """Lay out the fields of the bundles with several lanes, then all else, on cache lines."""
        cdef Py_ssize_t i, lane, ports = 0, shared = 0, size = 0
        cdef Bundle* bundle
        for i in range(self.bundle_count):
            bundle = &self.bundles[i]
            ports = _rounded(ports, bundle.lanes) + bundle.lanes
            if bundle.lanes > 1:
                shared += FIELD_COUNT * bundle.lanes
            else:
                size += _rounded(FIELD_COUNT, LINE)
            size += _rounded(bundle.cell_count * bundle.lanes, LINE)
        ports, shared = _rounded(ports, LINE), _rounded(shared, LINE)
        self.memory = np.zeros(shared + size + 4 * ports + LINE)
        self.port_count, self.bundle_at = ports, <int*>PyMem_Calloc(ports, sizeof(int))
        if not self.bundle_at:
            raise MemoryError
        cdef double[::1] memory = self.memory
        cdef double* fields = &memory[(-<size_t>&memory[0] // sizeof(double)) % LINE]
        cdef double* rest = fields + shared
        cdef double* rows = rest + size
        self.ports = _ports_at(rows, ports)
        ports = 0
        for i in range(self.bundle_count):
            bundle = &self.bundles[i]
            if bundle.lanes > 1:
                bundle.fields, fields = fields, fields + FIELD_COUNT * bundle.lanes
            else:
                bundle.fields, rest = rest, rest + _rounded(FIELD_COUNT, LINE)
            bundle.cells, rest = rest, rest + _rounded(bundle.cell_count * bundle.lanes, LINE)
            ports = _rounded(ports, bundle.lanes)
            bundle.first_port, bundle.ports = ports, _ports_at(rows + ports, self.port_count)
            for lane in range(bundle.lanes):
                self.bundle_at[ports + lane] = i
            ports += bundle.lanes
            _make_idle(bundle)
        return 0

    cdef double* value(self, Py_ssize_t link, Field row) noexcept nogil:
        cdef Bundle* bundle = self.links[link].bundle
        return bundle.fields + row * bundle.lanes + self.links[link].lane

    cdef double* cell(self, Py_ssize_t link, Py_ssize_t position) noexcept nogil:
        """A cell, counted from the link's entry."""
        cdef Bundle* bundle = self.links[link].bundle
        cdef Py_ssize_t row = bundle.cell_count - 1 - position
        return bundle.cells + row * bundle.lanes + self.links[link].lane

    cdef Py_ssize_t port(self, Py_ssize_t link) noexcept nogil:
        """The link's place in the arrays of `ports`."""
        return self.links[link].bundle.first_port + self.links[link].lane

    cdef (double, double) _moments(self, Py_ssize_t link) noexcept nogil:
        """The vehicles on a link, and the sum of their distances from its entry."""
        cdef double dx = self.value(link, field.CELL_LENGTH)[0]
        cdef double total = 0, moment = 0, block, block_moment, u
        cdef Py_ssize_t start, k, count = self.links[link].bundle.cell_count
        for start in range(0, count, 1024):  # in blocks, against round-off on long links
            block = block_moment = 0
            for k in range(start, min(start + 1024, count)):
                u = self.cell(link, k)[0]
                block += u
                block_moment += (k + 0.5) * u
            total += block
            moment += block_moment
        return max(total, 0) * dx, moment * dx * dx

    def read(self, str name):
        """Return one of the `FIELDS` of every link."""
        cdef Field row = FIELDS[name]
        cdef Py_ssize_t i
        cdef double[::1] column = np.empty(self.link_count)
        for i in range(self.link_count):
            column[i] = self.value(i, row)[0]
        return column.base

    def write(self, str name, const double[:] column):
        """Set one of the `FIELDS` of every link."""
        cdef Field row = FIELDS[name]
        cdef Py_ssize_t i
        for i in range(self.link_count):
            self.value(i, row)[0] = column[i]

    def use_tables(self, const double[::1] tables):
        """Take the array in which the setting "table" gives places."""
        cdef Py_ssize_t i
        self.tables = tables
        for i in range(self.bundle_count if tables.shape[0] else 0):
            self.bundles[i].tables = &tables[0]

    def read_vehicles(self):
        """Return the vehicles on every link."""
        return np.array([self._moments(link)[0] for link in range(self.link_count)])

    def read_density(self, const int64_t[::1] links, double[::1] out, bint raw=False):
        """Copy the cells of `links`, one link after another; with their round-off if `raw`."""
        cdef Py_ssize_t i, k, filled = 0
        cdef double jam, u
        with nogil:
            for i in range(links.shape[0]):
                jam = self.value(links[i], field.JAM_DENSITY)[0]
                for k in range(self.links[links[i]].bundle.cell_count):
                    u = self.cell(links[i], k)[0]
                    out[filled] = u if raw else _without_round_off(u, jam)
                    filled += 1

    def write_density(self, const double[::1] density):
        """Set the cells of one link after another."""
        cdef Py_ssize_t i, k, filled = 0
        for i in range(self.link_count):
            for k in range(self.links[i].bundle.cell_count):
                self.cell(i, k)[0] = density[filled]
                filled += 1

    cdef double passed(self, Py_ssize_t link, Py_ssize_t cell, double part) noexcept nogil:
        """The count at a point `part` of the way through a cell, from the nearer end.

        It is those that entered less those behind the point, so only its changes have a meaning.
        """
        cdef const Bundle* bundle = self.links[link].bundle
        cdef const double* own = self.cell(link, cell)
        cdef double dx = self.value(link, field.CELL_LENGTH)[0]
        cdef Py_ssize_t ahead = bundle.cell_count - 1 - cell
        cdef double between
        if 2 * (cell + part) <= bundle.cell_count:
            between = _sum(own + bundle.lanes, cell, bundle.lanes) + part * own[0]
            return self.value(link, field.ENTERED)[0] - between * dx
        between = _sum(own - ahead * bundle.lanes, ahead, bundle.lanes) + (1 - part) * own[0]
        between = between * dx - self.links[link].initial_vehicles
        return self.value(link, field.EXITED)[0] + between

    cdef void watch(self, double time) noexcept nogil:
        """Note which links have stalled by now, and which have not."""
        cdef Py_ssize_t i
        cdef double* since
        for i in range(self.link_count):
            since = self.value(i, field.STALLED_SINCE)
            since[0] = min(since[0], time) if self._is_stalled(i) else INFINITY

    cdef bint _is_stalled(self, Py_ssize_t link) noexcept nogil:
        """Whether a standing queue reaches back to the link's entry."""
        cdef double jam = self.value(link, field.JAM_DENSITY)[0]
        cdef double room = jam - self.value(link, field.CRITICAL_DENSITY)[0]
        cdef double trickle = STANDSTILL * self.value(link, field.CAPACITY)[0]
        cdef double u = self.cell(link, 0)[0] * (1 + 1e-9)  # past a jump that it stands on
        cdef const Bundle* bundle = self.links[link].bundle
        if self.value(link, field.OUTFLOW)[0] > trickle or jam - u > room:
            return False
        if jam - u <= STANDSTILL * room:
            return True
        # A table may come to a standstill well before its last density.
        return bundle.tabulated and (
            _queue_flow(bundle.tables, self.value(link, field.TABLE), u, jam - u) <= trickle
        )

    def stalled(self):
        """Return the links that are stalled now, each with what it can still take in."""
        cdef Py_ssize_t i
        return {
            i: self.ports.supply[self.port(i)]
            for i in range(self.link_count)
            if self._is_stalled(i)
        }

    def tally(self, double time, double upwind_dt, double[:, ::1] out):
        """Add up the links of each road into that road's column of `out`, which must be zero.

        `upwind_dt` is the step of a first-order scheme, and 0 for any other.
        """
        cdef Py_ssize_t i, road
        cdef Link* link
        cdef double vehicles, moment, dx, lead, distance, spent, waited, exited
        with nogil:
            for i in range(self.link_count):
                link, road = &self.links[i], self.links[i].road
                exited = self.value(i, field.EXITED)[0]
                if i == 0 or self.links[i - 1].road != road:
                    _add(out, ENTERED, road, self.value(i, field.ENTERED)[0])
                    _add(out, QUEUED, road, self.value(i, field.QUEUE)[0])
                    _add(out, FREE_SPEED, road, self.value(i, field.FREE_SPEED)[0])
                if i + 1 == self.link_count or self.links[i + 1].road != road:
                    _add(out, EXITED, road, exited)
                    _add(out, OUTFLOW, road, self.value(i, field.OUTFLOW)[0])
                vehicles, moment = self._moments(i)
                # Whoever has left drove to the end, and the others to where they are now.
                dx = self.value(i, field.CELL_LENGTH)[0]
                distance = link.bundle.cell_count * dx * exited + (moment - link.initial_moment)
                if upwind_dt:
                    # Such a scheme takes a vehicle to the first cell's centre in half a step,
                    # and holds it back as long in the last. That lead is no distance driven.
                    lead = (dx - link.free_speed * upwind_dt) / 2
                    distance -= lead * (vehicles - link.initial_vehicles)
                spent = max(link.initial_vehicles * time + self.value(i, field.NET_TIME)[0], 0)
                distance = min(max(distance, 0), spent * link.free_speed)
                waited = self.value(i, field.WAITING_TIME)[0]
                _add(out, VEHICLES, road, vehicles)
                _add(out, VEHICLE_DISTANCE, road, distance * link.stated_share)
                _add(out, ROAD_TIME, road, spent)
                _add(out, WAITING_TIME, road, waited)
                _add(out, DELAY, road, waited + max(spent - distance / link.free_speed, 0))


cdef inline void _add(double[:, ::1] out, Tally row, Py_ssize_t road, double amount) noexcept nogil:
    out[<int>row, road] += amount


cdef double _queue_flow(
    const double* tables, const double* place, double u, double gap
) noexcept nogil:
    """The flow of a table at a density u past its peak, which is `gap` below the jam."""
    cdef Rows line, jump
    cdef double no_step = 0
    find(tables, place, &no_step, FALLING, &gap, 1, &line)
    find(tables, place, &no_step, JUMPS, &u, 1, &jump)
    cdef double passed = jump.numbers[2][0] if u <= jump.numbers[1][0] else jump.numbers[3][0]
    return line.numbers[2][0] + line.numbers[3][0] * (gap - line.numbers[1][0]) - passed


cdef inline double _sum(const double* cells, Py_ssize_t count, int stride) noexcept nogil:
    cdef double a = 0, b = 0, c = 0, d = 0  # four chains of additions, which run side by side
    cdef Py_ssize_t k = 0
    while k + 4 <= count:
        a, b = a + cells[k * stride], b + cells[(k + 1) * stride]
        c, d = c + cells[(k + 2) * stride], d + cells[(k + 3) * stride]
        k += 4
    for k in range(k, count):
        a += cells[k * stride]
    return (a + b) + (c + d)


cdef Ports _ports_at(double* rows, Py_ssize_t width) noexcept:
    return Ports(rows, rows + width, rows + 2 * width, rows + 3 * width)


cdef void _make_idle(Bundle* bundle) noexcept nogil:
    """Make every lane an empty link that admits nothing, until a real one fills it."""
    cdef int lane
    for lane in range(bundle.lanes):
        bundle.fields[field.CELL_LENGTH * bundle.lanes + lane] = 1


cdef inline Py_ssize_t _rounded(Py_ssize_t size, Py_ssize_t multiple) noexcept nogil:
    return (size + multiple - 1) // multiple * multiple


cdef inline double _without_round_off(double u, double jam) noexcept nogil:
    """Undo an overshoot in the last bits. A larger one would be a fault, and must show."""
    cdef double in_range = min(max(u, 0), jam)
    return in_range if abs(u - in_range) <= 1e-14 * jam else u
