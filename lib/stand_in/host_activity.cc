// SPDX-License-Identifier: GPL-3.0-or-later
#include "stand_in/host_activity.h"
#include <algorithm>
#include <ctime>
#include <fcntl.h>
#include <filesystem>
#include <string>
#include <string_view>
#include <unistd.h>
#include <vector>

namespace gr::bscreader {
namespace {

const std::string task_folder = "/proc/self/task/";

std::vector<pid_t> other_threads()
{
    std::vector<pid_t> threads;
    std::error_code error;
    for (std::filesystem::directory_iterator entry(task_folder, error), end; !error && entry != end;
         entry.increment(error))
        if (const pid_t thread = std::stoi(entry->path().filename()); thread != gettid())
            threads.push_back(thread);
    return threads;
}

std::chrono::nanoseconds cpu_time_of(const std::vector<pid_t>& threads)
{
    std::chrono::nanoseconds total{};
    for (const pid_t thread : threads) {
        // Linux's number for a thread's CPU clock, as pthread_getcpuclockid forms it.
        const clockid_t clock = ~thread * 8 + 6;
        if (timespec used; clock_gettime(clock, &used) == 0)
            total += std::chrono::seconds(used.tv_sec) + std::chrono::nanoseconds(used.tv_nsec);
    }
    return total;
}

bool is_busy(pid_t thread)
{
    const int file =
        open((task_folder + std::to_string(thread) + "/stat").c_str(), O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    char buffer[64];
    const std::string_view line(buffer, std::max<ssize_t>(read(file, buffer, sizeof buffer), 0));
    close(file);
    // The line begins "id (name) state". R is running or ready to run, and D waits for a disk.
    const size_t name_end = line.rfind(") ");
    const std::string_view state = name_end == line.npos ? "" : line.substr(name_end + 2, 1);
    return state == "R" || state == "D";
}

} // namespace

HostActivity host_activity()
{
    // The threads are read one by one, and one may wake another that has been read already. So the
    // host is idle only if no thread has used any time meanwhile.
    const std::vector<pid_t> threads = other_threads();
    const auto cpu_time = cpu_time_of(threads);
    return {std::none_of(threads.begin(), threads.end(), is_busy) &&
                cpu_time_of(other_threads()) == cpu_time,
            cpu_time};
}

} // namespace gr::bscreader
