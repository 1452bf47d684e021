# The standard sorts and heaps, for hot loops. Each takes two iterators and a function that compares. Unlike those in
# libcpp.algorithm, they wrap that function in a lambda, since compilers don't inline a call through its address.

cdef extern from *:
    """
    #include <algorithm>

    #define inlined(function) [](const auto &a, const auto &b) { return function(a, b); }
    #define sort_by(first, last, function) std::sort(first, last, inlined(function))
    #define stable_sort_by(first, last, function) std::stable_sort(first, last, inlined(function))
    #define make_heap_by(first, last, function) std::make_heap(first, last, inlined(function))
    #define pop_heap_by(first, last, function) std::pop_heap(first, last, inlined(function))
    """
    void sort_by(...)
    void stable_sort_by(...)
    void make_heap_by(...)
    void pop_heap_by(...)
