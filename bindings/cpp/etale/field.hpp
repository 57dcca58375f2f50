// Fields: built in, or from a class of the caller.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef ETALE_FIELD_HPP
#define ETALE_FIELD_HPP

#include "values.hpp"

namespace etale {

namespace detail {

template <template <class> class Expression, class K, class = void> constexpr bool has = false;
template <template <class> class Expression, class K> constexpr bool has<Expression, K, std::void_t<Expression<K>>> = true;
#define ETALE_MEMBER(name) template <class K> using name##_of = decltype(&K::name);
ETALE_MEMBER(coordinates) ETALE_MEMBER(dot) ETALE_MEMBER(factor) ETALE_MEMBER(generator) ETALE_MEMBER(hash)
ETALE_MEMBER(integer) ETALE_MEMBER(print) ETALE_MEMBER(pth_root) ETALE_MEMBER(random) ETALE_MEMBER(root_basis)
ETALE_MEMBER(standard_field) ETALE_MEMBER(standard_subfield) ETALE_MEMBER(sub) ETALE_MEMBER(variable)
#undef ETALE_MEMBER

/// Text that lives until the next is lent on this thread.
inline const char *lend(std::optional<std::string> text) {
    static thread_local std::optional<std::string> kept;
    return c_str(kept = std::move(text));
}

/// The callbacks of the field class K.
template <class K> struct Callbacks {
    using T = typename K::Element;

    static const T &at(const void *a) { return *static_cast<const T *>(a); }
    static K &self(void *k) { return *static_cast<K *>(k); }

    template <auto member, class... Operands> static int make(void *k, Operands... operands, void **result) {
        return guarded([&] { *result = new T((self(k).*member)(at(operands)...)); });
    }

    static std::vector<T> copies(const void *const *start, size_t count) {
        std::vector<T> elements;
        for (size_t i = 0; i < count; i++) elements.push_back(at(start[i]));
        return elements;
    }

    /// Hands over all the elements, or none.
    static void give(std::vector<T> elements, size_t count, void **result, const std::string &member) {
        if (elements.size() != count) throw Error(ETALE_CALLBACK, "`" + member + "` gave a result of the wrong size");
        std::vector<std::unique_ptr<T>> made;
        for (T &element : elements) made.push_back(std::make_unique<T>(std::move(element)));
        for (auto &element : made) *result++ = element.release();
    }

    static void factor(K &k, const void *const *f, size_t degree, void **factors, size_t *degrees) {
        std::vector<T> lower;
        for (const auto &[g, multiplicity] : k.factor(copies(f, degree + 1))) {
            if (g.size() < 2) continue;
            const T scale = k.inv(g.back());
            for (size_t i = 0; i < size_t(multiplicity) && lower.size() <= degree; i++) {
                for (size_t j = 0; j + 1 < g.size(); j++) lower.push_back(k.mul(g[j], scale));
                if (lower.size() <= degree) *degrees++ = g.size() - 1;
            }
        }
        give(std::move(lower), degree, factors, "factor");
    }

    static size_t root_degree([[maybe_unused]] K &k) {
        if constexpr (has<root_basis_of, K>) return k.root_basis().size();
        return 1;
    }

    /// `name` keeps the name of the standard field.
    static etale_field_callbacks table(K &field, [[maybe_unused]] std::string &name) {
        using A = const void *;
        etale_field_callbacks table{};
        table.size = sizeof table;
        table.zero = [](void *k, void **c) { return make<&K::zero>(k, c); };
        table.one = [](void *k, void **c) { return make<&K::one>(k, c); };
        table.neg = [](void *k, A a, void **c) { return make<&K::neg, A>(k, a, c); };
        table.inv = [](void *k, A a, void **c) { return make<&K::inv, A>(k, a, c); };
        table.add = [](void *k, A a, A b, void **c) { return make<&K::add, A, A>(k, a, b, c); };
        table.mul = [](void *k, A a, A b, void **c) { return make<&K::mul, A, A>(k, a, b, c); };
        table.copy = [](void *, A a, void **c) { return guarded([&] { *c = new T(at(a)); }); };
        table.release = [](void *, void *a) { delete static_cast<T *>(a); };
        table.destroy = [](void *k) { delete static_cast<K *>(k); };
        table.equal = [](void *k, A a, A b, int *c) {
            return guarded([&] { *c = self(k).equal(at(a), at(b)); });
        };
        if constexpr (has<generator_of, K>) table.generator = [](void *k, void **c) { return make<&K::generator>(k, c); };
        if constexpr (has<sub_of, K>)
            table.sub = [](void *k, A a, A b, void **c) { return make<&K::sub, A, A>(k, a, b, c); };
        if constexpr (has<hash_of, K>)
            table.hash = [](void *k, A a, uint64_t *c) { return guarded([&] { *c = self(k).hash(at(a)); }); };
        if constexpr (has<factor_of, K>)
            table.factor = [](void *k, const A *f, size_t degree, void **factors, size_t *degrees) {
                return guarded([&] { factor(self(k), f, degree, factors, degrees); });
            };
        table.root_degree = root_degree(field);
        if constexpr (has<root_basis_of, K>)
            table.root_basis = [](void *k, size_t j, void **c) { return guarded([&] { *c = new T(self(k).root_basis().at(j)); }); };
        if constexpr (has<pth_root_of, K>)
            table.pth_root = [](void *k, A a, void **c) {
                return guarded([&] { give(self(k).pth_root(at(a)), root_degree(self(k)), c, "pth_root"); });
            };
        if constexpr (has<random_of, K>)
            table.random = [](void *k, uint64_t seed, void **c) { return guarded([&] { *c = new T(self(k).random(seed)); }); };
        if constexpr (has<integer_of, K>)
            table.integer = [](void *k, const char *digits, void **c) { return guarded([&] { *c = new T(self(k).integer(digits)); }); };
        if constexpr (has<dot_of, K>)
            table.dot = [](void *k, const A *a, const A *b, size_t count, void **c) {
                return guarded([&] { *c = new T(self(k).dot(copies(a, count), copies(b, count))); });
            };
        if constexpr (has<print_of, K>)
            table.print = [](void *k, A a, const char **text) { return guarded([&] { *text = lend(self(k).print(at(a))); }); };
        if constexpr (has<coordinates_of, K>)
            table.coordinates = [](void *k, A a, const char **text) { return guarded([&] { *text = lend(self(k).coordinates(at(a))); }); };
        if constexpr (has<variable_of, K>) table.variable = [](void *k, void **c) { return make<&K::variable>(k, c); };
        if constexpr (has<standard_field_of, K>) table.standard_field = (name = field.standard_field()).c_str();
        else if constexpr (has<standard_subfield_of, K>) table.standard_subfield = (name = field.standard_subfield()).c_str();
        return table;
    }

    static constexpr Kind kind{[](const void *a) -> Element { return at(a); },
                               [](const Element &a) -> const void * { return cast<T>(a); }};
};

} // namespace detail

/// The arithmetic of a field class, from the operators of a type that can be made from 0 and 1.
template <class T> struct Operators {
    using Element = T;
    /// Each factor has its coefficients, constant term first, and its multiplicity.
    using Factors = std::vector<std::pair<std::vector<T>, size_t>>;
    T zero() const { return T(0); }
    T one() const { return T(1); }
    bool equal(const T &a, const T &b) const { return a == b; }
    T neg(const T &a) const { return -a; }
    T inv(const T &a) const { return T(1) / a; }
    T add(const T &a, const T &b) const { return a + b; }
    T sub(const T &a, const T &b) const { return a - b; }
    T mul(const T &a, const T &b) const { return a * b; }
};

class Field : public detail::Handle<etale_field> {
public:
    explicit Field(const std::string &name)
        : Handle(detail::own(etale_field_free, etale_field_parse, name.c_str()), detail::text_kind) {}

    /// The field whose operations `k` does. K has a copyable type `Element`, and a member for each entry of
    /// `etale_field_callbacks` that it offers: see cpp.md. What they throw comes out of the call that used them.
    template <class K>
    static Field from_callbacks(K k, const std::string &characteristic, const std::optional<std::string> &order = {}) {
        auto data = std::make_unique<K>(std::move(k));
        std::string standard;
        const etale_field_callbacks table = detail::Callbacks<K>::table(*data, standard);
        etale_field *raw = nullptr;
        std::exception_ptr failure;
        try {
            context().call(etale_field_from_callbacks, &table, data.get(), characteristic.c_str(), detail::c_str(order), &raw);
        } catch (...) {
            failure = std::current_exception();
        }
        // A field that was made destroys its data.
        if (raw) static_cast<void>(data.release());
        Field field({raw, etale_field_free}, detail::Callbacks<K>::kind);
        if (failure) std::rethrow_exception(failure);
        return field;
    }

    std::optional<std::string> name() const {
        const char *text = detail::get<const char *>(etale_field_name, raw());
        return text ? std::optional<std::string>(text) : std::nullopt;
    }
    std::string characteristic() const { return detail::get<const char *>(etale_field_characteristic, raw()); }
    uint64_t calls(const std::string &name) const { return detail::get<uint64_t>(etale_field_calls, raw(), name.c_str()); }
    void check(const Elements &elements = {}, size_t trials = 20) const {
        context().call(etale_field_check, raw(), kind().views(elements).data(), elements.size(), trials);
    }

private:
    using Handle::Handle;
};

} // namespace etale

#endif
