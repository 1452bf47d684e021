# The two inner loops of a max-plus product, four floats at a time. Compilers don't vectorise a maximum of floats.

cdef extern from *:
    """
    #include <cmath>
    #include <cstring>

    typedef float Lanes __attribute__((vector_size(16)));
    static inline Lanes lanes_at(const float *cells) { Lanes lanes; memcpy(&lanes, cells, 16); return lanes; }
    template <class T> static inline T higher(T a, T b) { return a > b ? a : b; }

    static inline void raise_row(float *target, const float *source, float score, size_t count) {
        size_t i = 0;
        for (; i + 4 <= count; i += 4) {
            Lanes raised = higher(lanes_at(source + i) + score, lanes_at(target + i));
            memcpy(target + i, &raised, 16);
        }
        for (; i < count; i++) target[i] = higher(source[i] + score, target[i]);
    }

    static inline float best_sum(const float *a, const float *b, size_t count) {
        size_t i = 0;
        Lanes even = Lanes{} - INFINITY, odd = even;
        for (; i + 8 <= count; i += 8) {
            even = higher(even, lanes_at(a + i) + lanes_at(b + i));
            odd = higher(odd, lanes_at(a + i + 4) + lanes_at(b + i + 4));
        }
        even = higher(even, odd);
        float best = higher(higher(even[0], even[1]), higher(even[2], even[3]));
        for (; i < count; i++) best = higher(best, a[i] + b[i]);
        return best;
    }
    """
    # target[i] = max(target[i], source[i] + score)
    void raise_row(float* target, const float* source, float score, size_t count) noexcept
    float best_sum(const float* a, const float* b, size_t count) noexcept  # the highest a[i] + b[i]
