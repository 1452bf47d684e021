cdef extern from *:
    """
    #include <cstdlib>
    #include <new>

    template <class T> struct Buffer {
        T *first = nullptr, *end = nullptr, *limit = nullptr;
        Buffer() = default;
        Buffer(const Buffer &) = delete;
        ~Buffer() { free(first); }
        size_t size() const { return end - first; }
        void reset(size_t count) { end = first; make_room(count); }
        void release() { free(first); first = end = limit = nullptr; }
        T *add() { return end++; }
        void make_room(size_t count) { if (count > size_t(limit - end)) grow(count); }
        __attribute__((noinline)) void grow(size_t count) {
            size_t used = size(), room = 2 * (used + count);
            T *moved = static_cast<T *>(realloc(first, room * sizeof(T)));
            if (!moved) throw std::bad_alloc();
            first = moved, end = moved + used, limit = moved + room;
        }
    };
    """
    # An array of plain structures for the hottest loops. Unlike a vector, it makes room for many items at once, and
    # does not fill them. Making room may move the items.
    cdef cppclass Buffer[T]:
        T* first
        T* end
        size_t size()
        void make_room(size_t count) except +  # for this many more items
        void reset(size_t count) except +  # removes all items, and makes room
        void release()  # removes all items, and frees their memory
        T* add()  # an uninitialised item, for which there must be room
