"""Packets, and the first-in-first-out lists in which they wait.

A packet labels `weight` vehicles of the fluid with their destination. A sender is a road or an
origin. It holds the packets on it in one list, and in a list for each of its movements those that
it has admitted: the ones at its head, whose exits set its turning shares.
"""

from libc.stdint cimport int16_t, uint8_t, uint16_t, uint64_t


cdef enum:
    NONE = -1

cdef struct Packet:
    double weight
    uint64_t trail  # the word of its path that is being written or read
    int next
    float ready  # from when it is near enough to its road's exit to be admitted
    int slot  # of its destination
    uint16_t words  # of its path, before the trail
    uint8_t bits  # written in the trail
    uint8_t follows_strays  # whether vehicles without a destination are just ahead of it

cdef struct Queue:
    int head
    int tail

cdef struct Movement:
    double share  # of the sender's `unsent`
    double waiting  # the weight in its queue
    Queue queue
    int onto  # the next sender

cdef enum Kind:
    THROUGH  # a road that ends at a junction
    SINK  # a road with an open exit
    ORIGIN

cdef struct Sender:
    double unsent  # the weight admitted but not yet sent
    double threshold  # it has nothing to hand on until `unsent` is below this
    double demand  # in this step
    double strays  # vehicles without a destination, behind its last packet
    double stray_share  # of `unsent`
    Queue queue
    float lead_time  # from entering it to being ready
    int port  # of its last link; for an origin, its number
    int first_movement
    int fork
    int16_t exits
    uint8_t bits  # that a choice among its exits takes
    uint8_t kind
    uint8_t is_stalled
    uint8_t has_parked


cdef inline void push(Queue* queue, Packet* packets, int packet) noexcept nogil:
    packets[packet].next = NONE
    if queue.head == NONE:
        queue.head = packet
    else:
        packets[queue.tail].next = packet
    queue.tail = packet


cdef inline int pop(Queue* queue, const Packet* packets) noexcept nogil:
    cdef int packet = queue.head
    queue.head = packets[packet].next
    return packet


cdef inline void put_in_front(Queue* queue, Queue* others, Packet* packets) noexcept nogil:
    """Move all of `others`, which is not empty."""
    if queue.head == NONE:
        queue.tail = others.tail
    packets[others.tail].next, queue.head, others.head = queue.head, others.head, NONE
