// Errors, and the context under which every call runs.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef ETALE_CONTEXT_HPP
#define ETALE_CONTEXT_HPP

#include <etale.h>

#include <any>
#include <array>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace etale {

/// A refusal by the library.
class Error : public std::runtime_error {
public:
    Error(etale_status status, const std::string &message) : std::runtime_error(message), status_(status) {}
    etale_status status() const { return status_; }
    std::string code() const { return etale_status_name(status_); }

private:
    etale_status status_;
};

inline std::string version() { return etale_version(); }

namespace detail {

/// What a callback threw. Callbacks run on the calling thread, so it waits here until the library has returned.
inline thread_local std::exception_ptr thrown;

template <class Body> int guarded(Body body) noexcept {
    try {
        body();
        return 0;
    } catch (...) {
        if (!thrown) thrown = std::current_exception();
        return 1;
    }
}

template <class T> struct Identity { using type = T; };

} // namespace detail

/// The settings of the calls on one thread: see `context()`.
class Context {
public:
    Context(const Context &) = delete;
    Context &operator=(const Context &) = delete;
    ~Context() { etale_context_free(raw_); }

    void set_seed(uint64_t seed) { call(etale_context_set_seed, seed); }
    void set_time_budget(double seconds) { call(etale_context_set_time_budget, seconds); }
    void set_limit(const std::string &name, uint64_t value) { call(etale_context_set_limit, name.c_str(), value); }
    void set_engine(const std::string &name) { call(etale_context_set_engine, name.c_str()); }
    void set_without_torsors(bool without) { call(etale_context_set_without_torsors, int(without)); }
    /// A computation stops once `poll` returns true or throws.
    void set_poll(std::function<bool()> poll) { poll_ = std::move(poll); }
    void set_progress(std::function<void(const std::string &stage, uint64_t done, uint64_t total)> progress) {
        progress_ = std::move(progress);
    }
    /// The only member that another thread or a signal handler may call.
    void cancel() { etale_context_cancel(raw_); }

    /// Calls a function of etale.h under this context, and throws if it fails.
    template <class... Parameters>
    void call(etale_status (*function)(etale_context *, Parameters...),
              typename detail::Identity<Parameters>::type... arguments) {
        const etale_status status = function(raw_, arguments...);
        if (detail::thrown) std::rethrow_exception(std::exchange(detail::thrown, nullptr));
        if (status != ETALE_OK) throw Error(status, etale_context_message(raw_));
    }

private:
    friend Context &context();

    Context() : raw_(etale_context_new()) {
        const auto poll = [](void *data) -> int {
            const auto &own = static_cast<Context *>(data)->poll_;
            bool stop = false;
            return detail::thrown || detail::guarded([&] { stop = own && own(); }) || stop;
        };
        const auto progress = [](void *data, const char *stage, uint64_t done, uint64_t total) {
            const auto &own = static_cast<Context *>(data)->progress_;
            if (own && !detail::thrown) detail::guarded([&] { own(stage, done, total); });
        };
        etale_context_set_poll(raw_, poll, this);
        etale_context_set_progress(raw_, progress, this);
    }

    etale_context *raw_;
    std::function<bool()> poll_;
    std::function<void(const std::string &, uint64_t, uint64_t)> progress_;
};

/// The context of this thread.
inline Context &context() {
    static thread_local Context own;
    return own;
}

} // namespace etale

#endif
