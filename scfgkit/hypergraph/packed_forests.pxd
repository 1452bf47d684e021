cdef enum:
    NO_PARAMETER = -1

cdef struct PackedEdge:  # followed in memory by the number of each tail
    int head
    int parameter
    float score  # without the weight of its parameter
    int arity

ctypedef PackedEdge* PackedEdgePtr
