// How elements, expressions and handles cross the C interface.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef ETALE_VALUES_HPP
#define ETALE_VALUES_HPP

#include "context.hpp"

namespace etale {

/// An element of a field: text over a built-in field, and the class's `Element` over a callback field.
using Element = std::any;
using Elements = std::vector<Element>;
/// A list of rows.
template <class T = uint64_t> using Matrix = std::vector<std::vector<T>>;

/// A quotient of polynomials.
struct Expression {
    struct Term {
        std::vector<uint32_t> exponents;
        Element coefficient;
    };
    /// Empty over a callback field without `print`.
    std::string text;
    std::vector<std::string> variables;
    std::vector<Term> numerator, denominator;
};

using Relations = std::vector<std::pair<std::string, Expression>>;

namespace detail {

/// How the elements of a field cross the C interface.
struct Kind {
    Element (*read)(const void *);
    const void *(*view)(const Element &);

    std::vector<const void *> views(const Elements &elements) const {
        std::vector<const void *> pointers;
        for (const Element &element : elements) pointers.push_back(view(element));
        return pointers;
    }

    Expression expression(const etale_expression *f) const {
        const size_t width = f->variable_count;
        const auto terms = [&](const etale_terms &raw) {
            std::vector<Expression::Term> list;
            for (size_t i = 0; i < raw.count; i++)
                list.push_back({{raw.exponents + i * width, raw.exponents + (i + 1) * width}, read(raw.coefficients[i])});
            return list;
        };
        return {f->text ? f->text : "", {f->variables, f->variables + width}, terms(f->numerator), terms(f->denominator)};
    }

    std::optional<Expression> optional(const etale_expression *f) const {
        return f ? std::optional(expression(f)) : std::nullopt;
    }

    template <class Function, class Raw> Relations relations(Function function, const Raw *raw, size_t index) const {
        for (Relations list;;) {
            const char *name;
            const etale_expression *value;
            context().call(function, raw, index, list.size(), &name, &value);
            if (!name) return list;
            list.emplace_back(name, expression(value));
        }
    }
};

template <class T> const T *cast(const Element &element) {
    if (const T *value = std::any_cast<T>(&element)) return value;
    throw Error(ETALE_INVALID_ARGUMENT, "an element does not have the type of its field");
}

inline constexpr Kind text_kind{[](const void *a) -> Element { return std::string(static_cast<const char *>(a)); },
                                [](const Element &a) -> const void * {
                                    const auto *literal = std::any_cast<const char *>(&a);
                                    return literal ? *literal : cast<std::string>(a)->c_str();
                                }};

/// The one output of a function.
template <class T, class Function, class... Inputs> T get(Function function, Inputs... inputs) {
    T output{};
    context().call(function, inputs..., &output);
    return output;
}

/// The array that a function lends with its length.
template <class T, class Function, class... Inputs> std::vector<T> list(Function function, Inputs... inputs) {
    const T *start;
    const size_t count = get<size_t>(function, inputs..., &start);
    return {start, start + count};
}

/// The handle that a function makes. It is owned even if a callback throws as the call succeeds.
template <class Raw, class Function, class... Inputs>
std::shared_ptr<Raw> own(void (*release)(Raw *), Function function, Inputs... inputs) {
    struct Guard {
        Raw *raw;
        void (*release)(Raw *);
        ~Guard() { release(raw); }
    } guard{nullptr, release};
    context().call(function, inputs..., &guard.raw);
    return {std::exchange(guard.raw, nullptr), release};
}

inline Matrix<> rows(const uint64_t *entries, size_t height, size_t width) {
    Matrix<> matrix;
    for (size_t i = 0; i < height; i++) matrix.emplace_back(entries + i * width, entries + (i + 1) * width);
    return matrix;
}

template <class Function, class... Inputs> Matrix<> matrix(Function function, Inputs... inputs) {
    const auto made = own(etale_matrix_free, function, inputs...);
    return rows(made->entries, made->rows, made->columns);
}

inline const char *c_str(const std::optional<std::string> &text) { return text ? text->c_str() : nullptr; }

/// Copies of a handle share it.
template <class Raw> class Handle {
public:
    Handle(std::shared_ptr<const Raw> raw, Kind kind) : raw_(std::move(raw)), kind_(kind) {}
    const Raw *raw() const { return raw_.get(); }
    Kind kind() const { return kind_; }

private:
    std::shared_ptr<const Raw> raw_;
    Kind kind_;
};

/// Reads formulas, which call the constants c0, c1, ...
template <class Raw, class Function, class... Parents>
Handle<Raw> parse(void (*release)(Raw *), Function function, Kind kind, const std::string &text,
                  const Elements &constants, Parents... parents) {
    return {own(release, function, parents..., text.c_str(), kind.views(constants).data(), constants.size()), kind};
}

template <class T> auto raw_or_null(const std::optional<T> &handle) { return handle ? handle->raw() : nullptr; }

} // namespace detail

} // namespace etale

#endif
