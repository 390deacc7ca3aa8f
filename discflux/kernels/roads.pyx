"""The links of a network, packed into bundles, and the way back from bundles to roads."""

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cpython.pycapsule cimport PyCapsule_GetPointer
from cython cimport final
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from . cimport bundle as field
from .bundle cimport FIELD_COUNT, FROM_DENSITY, FROM_JUNCTION, FROM_QUEUE, Bundle, Sweeps

import numpy as np

# The columns of the table that describes the links.
SETTINGS = (
    "free_speed", "critical_density", "jam_density", "jump", "wave_speed", "free_curvature",
    "congested_curvature", "cell_length", "entry", "source_rate", "entry_limit", "exit_limit",
    "road", "cells", "stated_share",
)
COUNTS = (
    "held_to", "outflow", "queue", "waiting_time", "entered", "entered_error", "exited",
    "exited_error", "net_time",
)
ENTRIES = {"junction": FROM_JUNCTION, "density": FROM_DENSITY, "queue": FROM_QUEUE}

cdef enum:
    SETTING_FIELDS = field.EXIT_LIMIT + 1
    ROAD = SETTING_FIELDS
    CELLS = SETTING_FIELDS + 1
    STATED_SHARE = SETTING_FIELDS + 2
    COLUMNS = SETTING_FIELDS + 3
    LINE = 8  # doubles in a cache line

# The rows that `Roads.tally` fills, in the order of `TALLIES` in solver/record.py.
cdef enum:
    ENTERED, EXITED, QUEUED, VEHICLES, OUTFLOW, DISTANCE, TIME, WAITING_TIME, DELAY, FREE_SPEED

# Links are sorted by a key whose bits are, from the top: races, cell count, curved, has a source.
cdef int64_t RACES = 1LL << 60


@final
cdef class Roads:
    """Every link's settings, cells and counts.

    `table` has a row of `SETTINGS` for each link, and `density` all their cells in turn. The
    links of a road follow each other. Those listed in `racing` must meet no junction.
    """

    def __cinit__(self, const double[::1] table, const double[::1] density, racing, sweeps):
        cdef Py_ssize_t i, first_cell = 0
        cdef const double* row
        cdef bint curved
        self.sweeps = <const Sweeps*>PyCapsule_GetPointer(sweeps, b"discflux.Sweeps")
        self.link_count = table.shape[0] // COLUMNS
        self.links = <Link*>PyMem_Calloc(self.link_count, sizeof(Link))
        self.bundles = <Bundle*>PyMem_Calloc(self.link_count, sizeof(Bundle))
        if not self.links or not self.bundles:
            raise MemoryError

        key_array = np.empty(self.link_count, np.int64)
        cdef int64_t[::1] keys = key_array
        for i in range(self.link_count):
            row = &table[i * COLUMNS]
            curved = row[field.FREE_CURVATURE] != 0 or row[field.CONGESTED_CURVATURE] != 0
            keys[i] = <int64_t>row[CELLS] << 2 | curved << 1 | (row[field.ENTRY] != FROM_JUNCTION)
        for i in racing:
            keys[i] |= RACES
        cdef Py_ssize_t[::1] order = key_array.argsort(kind="stable")
        self._share_lanes(&order[0], &keys[0])
        self._form_bundles(&keys[0], racing=False)
        self.coupled_count = self.bundle_count
        self._form_bundles(&keys[0], racing=True)
        self._allocate()
        for i in range(self.link_count):
            self._fill(i, &table[i * COLUMNS], &density[first_cell])
            first_cell += self.links[i].bundle.cell_count

    def __dealloc__(self):
        PyMem_Free(self.links)
        PyMem_Free(self.bundles)

    cdef void _share_lanes(self, const Py_ssize_t* order, const int64_t* keys) noexcept:
        """Let links of one kind share lanes if that is cheaper: all or none, in any order."""
        cdef Py_ssize_t start = 0, stop, i, cells
        cdef int lanes, width = self.sweeps.width
        cdef int64_t key
        while start < self.link_count:
            key, stop = keys[order[start]], start
            while stop < self.link_count and keys[order[stop]] >> 1 == key >> 1:
                stop += 1
            cells = (key & ~RACES) >> 2
            lanes = width
            if key & RACES or (
                (stop - start) * cost(cells, 1, width)
                <= (stop - start + width - 1) // width * cost(cells, width, width)
            ):
                lanes = 1
            for i in range(start, stop):
                self.links[order[i]].lane = (i - start) % lanes
                self.links[order[i]].leader = order[i - (i - start) % lanes]
                self.links[order[i]].lanes = lanes
            start = stop

    cdef void _form_bundles(self, const int64_t* keys, bint racing) noexcept:
        """Keep the links' own order, in which a thread's bundles and junctions tend to meet."""
        cdef Py_ssize_t i
        cdef Link* leader
        cdef Bundle* bundle
        for i in range(self.link_count):
            if (keys[i] & RACES != 0) != racing:
                continue
            leader = &self.links[self.links[i].leader]
            if leader.bundle == NULL:
                leader.bundle = &self.bundles[self.bundle_count]
                self.bundle_count += 1
            self.links[i].bundle = bundle = leader.bundle
            bundle.cell_count, bundle.lanes = (keys[i] & ~RACES) >> 2, leader.lanes
            bundle.curved = keys[i] >> 1 & 1
            bundle.has_sources |= keys[i] & 1
            bundle.has_junctions |= not keys[i] & 1

    cdef int _allocate(self) except -1:
        """Give each bundle its fields and cells side by side, starting on cache lines."""
        cdef Py_ssize_t i, ports = 0, size = 0
        cdef Bundle* bundle
        for i in range(self.bundle_count):
            bundle = &self.bundles[i]
            ports = _rounded(ports, bundle.lanes) + bundle.lanes
            size += _rounded(FIELD_COUNT * bundle.lanes, LINE)
            size += _rounded(bundle.cell_count * bundle.lanes, LINE)
        ports = _rounded(ports, LINE)
        self.memory = np.zeros(size + 2 * ports + LINE)
        cdef double[::1] memory = self.memory
        cdef Py_ssize_t start = (-<size_t>&memory[0] // sizeof(double)) % LINE
        self.sending = &memory[start + size]
        self.receiving = self.sending + ports
        ports = 0
        for i in range(self.bundle_count):
            bundle = &self.bundles[i]
            bundle.fields = &memory[start]
            start += _rounded(FIELD_COUNT * bundle.lanes, LINE)
            bundle.cells = &memory[start]
            start += _rounded(bundle.cell_count * bundle.lanes, LINE)
            ports = _rounded(ports, bundle.lanes)
            bundle.sending, bundle.receiving = self.sending + ports, self.receiving + ports
            ports += bundle.lanes
            _make_idle(bundle)
        return 0

    cdef void _fill(self, Py_ssize_t index, const double* settings, const double* cells) noexcept:
        cdef Link* link = &self.links[index]
        cdef Py_ssize_t k
        for k in range(SETTING_FIELDS):
            self.value(index, k)[0] = settings[k]
        self.value(index, field.HELD_TO)[0] = INFINITY
        for k in range(link.bundle.cell_count):
            self.cell(index, k)[0] = cells[k]
        link.road, link.stated_share = <int>settings[ROAD], settings[STATED_SHARE]
        link.free_speed = settings[field.FREE_SPEED]
        link.initial_vehicles, link.initial_moment = self._moments(index)

    cdef double* value(self, Py_ssize_t link, int row) noexcept nogil:
        cdef Bundle* bundle = self.links[link].bundle
        return bundle.fields + row * bundle.lanes + self.links[link].lane

    cdef double* cell(self, Py_ssize_t link, Py_ssize_t position) noexcept nogil:
        """A cell, counted from the link's entry."""
        cdef Bundle* bundle = self.links[link].bundle
        cdef Py_ssize_t row = bundle.cell_count - 1 - position
        return bundle.cells + row * bundle.lanes + self.links[link].lane

    cdef Py_ssize_t port(self, Py_ssize_t link) noexcept nogil:
        """The link's place in `sending` and `receiving`."""
        return self.links[link].bundle.sending - self.sending + self.links[link].lane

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

    def read_density(self, const int64_t[::1] links, double[::1] out):
        """Copy the cells of `links`, one link after another, into `out`."""
        cdef Py_ssize_t i, k, filled = 0
        cdef double jam
        with nogil:
            for i in range(links.shape[0]):
                jam = self.value(links[i], field.JAM_DENSITY)[0]
                for k in range(self.links[links[i]].bundle.cell_count):
                    out[filled] = _without_round_off(self.cell(links[i], k)[0], jam)
                    filled += 1

    def passed(self, Py_ssize_t link, Py_ssize_t cell, double part):
        """Return the count of vehicles at a point `part` of the way through a cell.

        It is those that entered less those behind the point, so only its changes have a meaning.
        """
        cdef double behind = part * self.cell(link, cell)[0]
        cdef Py_ssize_t k
        for k in range(cell):
            behind += self.cell(link, k)[0]
        return self.value(link, field.ENTERED)[0] - behind * self.value(link, field.CELL_LENGTH)[0]

    def tally(self, double time, double[:, ::1] out):
        """Add up the links of each road into that road's column of `out`, which must be zero."""
        cdef Py_ssize_t i, road
        cdef Link* link
        cdef double vehicles, moment, length, distance, spent, waited
        with nogil:
            for i in range(self.link_count):
                link = &self.links[i]
                road = link.road
                if i == 0 or self.links[i - 1].road != road:
                    out[ENTERED, road] = self.value(i, field.ENTERED)[0]
                    out[QUEUED, road] = self.value(i, field.QUEUE)[0]
                    out[FREE_SPEED, road] = self.value(i, field.FREE_SPEED)[0]
                out[EXITED, road] = self.value(i, field.EXITED)[0]
                out[OUTFLOW, road] = self.value(i, field.OUTFLOW)[0]
                vehicles, moment = self._moments(i)
                # Whoever has left drove to the end, and the others to where they are now.
                length = link.bundle.cell_count * self.value(i, field.CELL_LENGTH)[0]
                distance = length * out[EXITED, road] + (moment - link.initial_moment)
                spent = max(link.initial_vehicles * time + self.value(i, field.NET_TIME)[0], 0)
                # A cell's centre can lie further on than its vehicles have had the time to drive.
                distance = min(max(distance, 0), spent * link.free_speed)
                waited = self.value(i, field.WAITING_TIME)[0]
                out[VEHICLES, road] += vehicles
                out[DISTANCE, road] += distance * link.stated_share
                out[TIME, road] += spent
                out[WAITING_TIME, road] += waited
                out[DELAY, road] += waited + max(spent - distance / link.free_speed, 0)

    def exchange(self, double[:, ::1] counts, double[::1] cells, *, bint inwards):
        """Copy the whole state out, or in, bit for bit: a row of `COUNTS` a link, and all cells."""
        cdef Py_ssize_t i, k, at = 0
        for i in range(self.link_count):
            for k in range(FIELD_COUNT - SETTING_FIELDS):
                _copy(self.value(i, SETTING_FIELDS + k), &counts[i, k], inwards)
            for k in range(self.links[i].bundle.cell_count):
                _copy(self.cell(i, k), &cells[at], inwards)
                at += 1


cdef inline void _copy(double* inner, double* outer, bint inwards) noexcept nogil:
    if inwards:
        inner[0] = outer[0]
    else:
        outer[0] = inner[0]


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
