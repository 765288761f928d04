# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The loops of the layout: shortest paths, and stress majorisation one point at a time."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport sqrt

cdef enum:
    MOST_SIBLINGS = 64  # so that the cost of a hub is not the square of its links

cdef struct Entry:
    double distance
    Py_ssize_t node

cdef struct Pull:
    double x
    double y
    double weight


cdef inline void push(Entry *heap, Py_ssize_t size, double distance, Py_ssize_t node) noexcept nogil:
    while size and heap[(size - 1) // 2].distance > distance:
        heap[size] = heap[(size - 1) // 2]
        size = (size - 1) // 2
    heap[size] = Entry(distance, node)


cdef inline Entry pop(Entry *heap, Py_ssize_t size) noexcept nogil:
    """`size` is what will be left."""
    cdef Entry least = heap[0]
    cdef Py_ssize_t hole = 0, child = 1
    while child < size:
        child += child + 1 < size and heap[child + 1].distance < heap[child].distance
        if heap[child].distance >= heap[size].distance:
            break
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    heap[hole] = heap[size]
    return least


cdef inline void pull(Pull *total, const double *point, const double *other, double wanted,
                      double weight) noexcept nogil:
    """Votes for the place that is `wanted` away from `other`, in the present direction."""
    cdef double dx = point[0] - other[0], dy = point[1] - other[1]
    cdef double stretch = wanted / (sqrt(dx * dx + dy * dy) + 1e-12)
    total.x += weight * (other[0] + stretch * dx)
    total.y += weight * (other[1] + stretch * dy)
    total.weight += weight


cdef class Graph:
    cdef const Py_ssize_t[::1] starts
    cdef const Py_ssize_t[::1] neighbours
    cdef const double[::1] lengths
    cdef Entry *heap

    def __cinit__(self, starts, neighbours, lengths):
        self.starts, self.neighbours, self.lengths = starts, neighbours, lengths
        self.heap = <Entry *>PyMem_Malloc((len(starts) + len(neighbours)) * sizeof(Entry))
        if not self.heap:
            raise MemoryError

    def __dealloc__(self):
        PyMem_Free(self.heap)

    def spread(self, const Py_ssize_t[::1] sources, double[::1] distance, Py_ssize_t[::1] nearest):
        cdef Py_ssize_t size, edge, other, farthest = -1
        cdef Entry entry
        for size in range(len(sources)):
            distance[sources[size]], nearest[sources[size]] = 0, sources[size]
            self.heap[size] = Entry(0, sources[size])
        size = len(sources)
        while size:
            size -= 1
            entry = pop(self.heap, size)
            if entry.distance > distance[entry.node]:
                continue
            farthest = entry.node
            for edge in range(self.starts[entry.node], self.starts[entry.node + 1]):
                other = self.neighbours[edge]
                if entry.distance + self.lengths[edge] < distance[other]:
                    distance[other], nearest[other] = entry.distance + self.lengths[edge], nearest[entry.node]
                    push(self.heap, size, distance[other], other)
                    size += 1
        return farthest

    cdef void pull_nearby(self, Pull *total, double[:, ::1] points, Py_ssize_t node, double slack) noexcept nogil:
        """Neighbours hold a node at their links' lengths, and their neighbours keep links from folding together."""
        cdef Py_ssize_t edge, onward, other, sibling
        cdef double wanted
        for edge in range(self.starts[node], self.starts[node + 1]):
            other, wanted = self.neighbours[edge], self.lengths[edge]
            pull(total, &points[node, 0], &points[other, 0], slack * wanted, 1 / (wanted * wanted))
            for onward in range(self.starts[other], min(self.starts[other + 1], self.starts[other] + MOST_SIBLINGS)):
                sibling, wanted = self.neighbours[onward], self.lengths[edge] + self.lengths[onward]
                if sibling != node:
                    pull(total, &points[node, 0], &points[sibling, 0], slack * wanted, 1 / (wanted * wanted))

    def relax(self, double[:, ::1] points, const Py_ssize_t[::1] free, const Py_ssize_t[::1] pivots,
              const float[:, ::1] distances, const float[:, ::1] weights, double slack):
        cdef Py_ssize_t index, node, pivot
        cdef Pull total
        with nogil:
            for index in range(free.shape[0]):
                node, total = free[index], Pull(0, 0, 0)
                self.pull_nearby(&total, points, node, slack)
                for pivot in range(pivots.shape[0]):
                    pull(&total, &points[node, 0], &points[pivots[pivot], 0], distances[node, pivot],
                         weights[node, pivot])
                if total.weight > 0:
                    points[node, 0], points[node, 1] = total.x / total.weight, total.y / total.weight
