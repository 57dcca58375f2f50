// libetale for C++17. Each member stands for the function of etale.h with the like name, which documents it.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef ETALE_HPP
#define ETALE_HPP

#include "etale/cohomology.hpp"

namespace etale {

/// The result of a job in JSON. A refusal is thrown.
inline std::string run_job(const std::string &command, const std::string &job) {
    return detail::own(etale_string_free, etale_run_job, command.c_str(), job.c_str()).get();
}

/// The result of a job over a field, and the values of its c0, c1, ...: the constants, then the new elements.
inline std::pair<std::string, Elements> run_job(const std::string &command, const std::string &job, const Field &field,
                                                const Elements &constants = {}, const std::string &format = "json") {
    using State = std::pair<detail::Kind, Elements>;
    State state{field.kind(), constants};
    const auto receive = [](void *data, const void *element) {
        auto *own = static_cast<State *>(data);
        detail::guarded([&] { own->second.push_back(own->first.read(element)); });
    };
    const auto text = detail::own(etale_string_free, etale_run_job_over, field.raw(), field.kind().views(constants).data(),
                                  constants.size(), command.c_str(), job.c_str(), format.c_str(), +receive, &state);
    return {text.get(), state.second};
}

} // namespace etale

#endif
