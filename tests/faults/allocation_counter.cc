// Preloaded, this counts the allocations that come from given ranges of code, by thread name.
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <sys/prctl.h>

extern "C" void* __libc_malloc(size_t size);

namespace {

constexpr size_t room = 1 << 16;
uintptr_t ranges[64][2];
std::atomic<size_t> num_ranges, num_seen;
char seen[room][16];

void* allocate(size_t size, void* caller)
{
    for (size_t i = 0; i < num_ranges; ++i)
        if (ranges[i][0] <= uintptr_t(caller) && uintptr_t(caller) < ranges[i][1])
            if (const size_t place = num_seen++; place < room)
                prctl(PR_GET_NAME, seen[place]);
    return __libc_malloc(size);
}

} // namespace

extern "C" void* malloc(size_t size)
{
    return allocate(size, __builtin_return_address(0));
}

void* operator new(size_t size)
{
    return allocate(size, __builtin_return_address(0));
}

extern "C" void watch(uintptr_t first, uintptr_t end)
{
    ranges[num_ranges][0] = first;
    ranges[num_ranges][1] = end;
    ++num_ranges;
}

/// How many came from threads whose name starts so, or -1 if there were too many to keep.
extern "C" long count(const char* thread)
{
    long total = 0;
    for (size_t i = 0; i < num_seen && i < room; ++i)
        total += std::strncmp(seen[i], thread, std::strlen(thread)) == 0;
    return num_seen < room ? total : -1;
}
