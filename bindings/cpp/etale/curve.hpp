// Curves and their places.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef ETALE_CURVE_HPP
#define ETALE_CURVE_HPP

#include "field.hpp"

namespace etale {

class Curve : public detail::Handle<etale_curve> {
public:
    using Handle::Handle;
    Curve(const Field &field, const std::string &equation, const Elements &constants = {})
        : Handle(detail::parse(etale_curve_free, etale_curve_parse, field.kind(), equation, constants, field.raw())) {}

    /// Each term is the exponents of x and y, and a coefficient.
    static Curve from_terms(const Field &field, const std::vector<std::pair<std::array<uint32_t, 2>, Element>> &terms) {
        std::vector<uint32_t> exponents;
        std::vector<const void *> coefficients;
        for (const auto &[powers, coefficient] : terms) {
            exponents.insert(exponents.end(), powers.begin(), powers.end());
            coefficients.push_back(field.kind().view(coefficient));
        }
        return {detail::own(etale_curve_free, etale_curve_from_terms, field.raw(), exponents.data(), coefficients.data(),
                            terms.size()),
                field.kind()};
    }

    size_t genus() const { return detail::get<size_t>(etale_curve_genus, raw()); }
    size_t components() const { return detail::get<size_t>(etale_curve_components, raw()); }
    std::vector<int64_t> splitting_type() const { return detail::list<int64_t>(etale_curve_splitting_type, raw()); }

    /// The coefficients in decimal digits, constant term first.
    std::vector<std::string> weil_polynomial() const {
        std::vector<std::string> coefficients(1);
        for (const char *c = detail::get<const char *>(etale_curve_weil_polynomial, raw()); *c; c++) {
            if (*c == ',') coefficients.emplace_back();
            if (*c == '-' || (*c >= '0' && *c <= '9')) coefficients.back() += *c;
        }
        return coefficients;
    }
};

class Places : public detail::Handle<etale_places> {
public:
    using Handle::Handle;
    Places(const Curve &curve, const std::string &loci, const Elements &constants = {})
        : Handle(detail::parse(etale_places_free, etale_places_parse, curve.kind(), loci, constants, curve.raw())) {}

    static Places of_degree(const Curve &curve, size_t degree) {
        return {detail::own(etale_places_free, etale_places_of_degree, curve.raw(), degree), curve.kind()};
    }

    size_t count() const { return detail::get<size_t>(etale_places_count, raw()); }
    size_t degree(size_t index) const { return detail::get<size_t>(etale_places_degree, raw(), index); }
    size_t ramification(size_t index) const { return detail::get<size_t>(etale_places_ramification, raw(), index); }

    std::vector<Expression> locus(size_t index) const {
        std::vector<Expression> functions;
        while (const auto *f = detail::get<const etale_expression *>(etale_places_locus, raw(), index, functions.size()))
            functions.push_back(kind().expression(f));
        return functions;
    }
};

} // namespace etale

#endif
