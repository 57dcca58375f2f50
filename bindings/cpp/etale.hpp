// libetale for C++17. Each member stands for the function of etale.h with the like name, which documents it.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef ETALE_HPP
#define ETALE_HPP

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

/// An element of a field: text over a built-in field, and the class's `Element` over a callback field.
using Element = std::any;
using Elements = std::vector<Element>;
/// A list of rows.
template <class T = uint64_t> using Matrix = std::vector<std::vector<T>>;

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

/// The cover z^order = function.
struct KummerCover {
    uint64_t order;
    Expression function;
    std::optional<Expression> trivialisation;
    Expression root;
    std::vector<uint64_t> functional;
    Places trivialised_at;
    Relations relations;
};

struct Torsor {
    Expression modulus;
    std::optional<Expression> base_generator;
    std::vector<KummerCover> covers;
    /// The image of b in the field of `Roots`, at which the torsor has the class that was asked.
    std::optional<Expression> residue{};
};

/// A caller's torsor, as for `etale_cohomology_class_of`.
struct TorsorText {
    std::vector<std::string> functions, trivialisations{};
    std::optional<std::string> modulus{}, base_generator{}, torsor_generator{};
    Elements constants{};
};

struct Orbit {
    size_t size;
    Expression polynomial;
};

struct Orbits {
    std::vector<Orbit> orbits;
    bool proved;
    /// The number of unused primes at which they were checked.
    size_t checks;
};

/// The roots of the orbits' polynomials modulo one prime.
struct Roots {
    std::string prime;
    Expression modulus;
    Matrix<> frobenius;
    /// For each orbit, its classes with their roots.
    std::vector<std::vector<std::pair<std::vector<uint64_t>, Expression>>> orbits;
    /// The roots of unity to which Tate twists refer, with their orders.
    std::vector<std::pair<uint64_t, Expression>> roots_of_unity{};
};

/// The field of all classes.
struct SplittingField {
    Expression modulus;
    /// For each step, a class of the basis and the equation of its root over the earlier steps.
    std::vector<std::pair<size_t, Expression>> tower;
    /// For each generator of the Galois group, the image of b and the matrix on the classes.
    std::vector<std::pair<Expression, Matrix<>>> generators;
};

/// A class of torsors under a group that is not abelian.
struct GroupTorsor {
    size_t orbit, automorphism_count;
    Relations relations;
    std::vector<std::pair<std::string, std::vector<size_t>>> elements;
};

struct PointedSet {
    std::vector<Orbit> orbits;
    std::optional<std::vector<size_t>> frobenius;
    Expression modulus;
    std::optional<Expression> base_generator;
    std::vector<GroupTorsor> torsors;
};

class Sheaf;

class Map : public detail::Handle<etale_map> {
public:
    Map(const Curve &source, const Curve &target, const std::string &formulas, const Elements &constants = {})
        : Handle(detail::parse(etale_map_free, etale_map_parse, source.kind(), formulas, constants, source.raw(), target.raw())) {}

    Places preimage(const Places &places) const {
        return {detail::own(etale_places_free, etale_map_preimage, raw(), places.raw()), kind()};
    }
    Sheaf pullback(const Sheaf &sheaf) const;
};

class Cohomology : public detail::Handle<etale_cohomology> {
public:
    using Handle::Handle;

    std::string engine() const { return detail::get<const char *>(etale_cohomology_engine, raw()); }
    std::vector<uint64_t> invariants() const { return detail::list<uint64_t>(etale_cohomology_invariants, raw()); }
    size_t rank() const { return invariants().size(); }
    Matrix<> frobenius() const {
        return detail::rows(detail::get<const uint64_t *>(etale_cohomology_frobenius, raw()), rank(), rank());
    }
    Cohomology in_degree(size_t degree) const {
        return {detail::own(etale_cohomology_free, etale_cohomology_in_degree, raw(), degree), kind()};
    }

    std::optional<std::vector<uint64_t>> l_polynomial() const {
        const auto *start = detail::get<const uint64_t *>(etale_cohomology_l_polynomial, raw());
        return start ? std::optional(std::vector(start, start + rank() + 1)) : std::nullopt;
    }

    Orbits orbits(bool certify = false) const {
        const auto made = detail::own(etale_orbits_free, etale_cohomology_orbits, raw(), int{certify});
        size_t count, size;
        int proved;
        const size_t checks = detail::get<size_t>(etale_orbits_count, made.get(), &count, &proved);
        Orbits result{{}, proved != 0, checks};
        for (size_t i = 0; i < count; i++) {
            const auto *polynomial = detail::get<const etale_expression *>(etale_orbits_orbit, made.get(), i, &size);
            result.orbits.push_back({size, kind().expression(polynomial)});
        }
        return result;
    }

    Roots roots() const {
        const auto made = detail::own(etale_roots_free, etale_cohomology_roots, raw());
        const char *prime;
        const etale_expression *value;
        const uint64_t *entries = detail::get<const uint64_t *>(etale_roots_prime, made.get(), &prime, &value);
        Roots result{prime, detail::text_kind.expression(value), detail::rows(entries, rank(), rank()), {}};
        for (const Orbit &orbit : orbits().orbits) {
            auto &classes = result.orbits.emplace_back();
            while (classes.size() < orbit.size) {
                context().call(etale_roots_root, made.get(), result.orbits.size() - 1, classes.size(), &entries, &value);
                classes.emplace_back(std::vector(entries, entries + rank()), detail::text_kind.expression(value));
            }
        }
        for (uint64_t order;;) {
            context().call(etale_roots_unity, made.get(), result.roots_of_unity.size(), &order, &value);
            if (!value) return result;
            result.roots_of_unity.emplace_back(order, detail::text_kind.expression(value));
        }
    }

    SplittingField splitting_field() const {
        const auto made = detail::own(etale_splitting_field_free, etale_cohomology_splitting_field, raw());
        const etale_expression *value;
        size_t steps, index;
        const size_t generators = detail::get<size_t>(etale_splitting_field_modulus, made.get(), &value, &steps);
        SplittingField result{kind().expression(value), {}, {}};
        for (size_t i = 0; i < steps; i++) {
            context().call(etale_splitting_field_step, made.get(), i, &index, &value);
            result.tower.emplace_back(index, kind().expression(value));
        }
        for (size_t i = 0; i < generators; i++) {
            const auto *entries = detail::get<const uint64_t *>(etale_splitting_field_generator, made.get(), i, &value);
            result.generators.emplace_back(kind().expression(value), detail::rows(entries, rank(), rank()));
        }
        return result;
    }

    Matrix<> frobenius_at(const std::string &prime) const {
        std::vector<uint64_t> entries(rank() * rank());
        context().call(etale_cohomology_frobenius_at, raw(), prime.c_str(), entries.data(), rank());
        return detail::rows(entries.data(), rank(), rank());
    }

    Torsor torsor(const std::vector<int64_t> &coordinates) const {
        const auto made = detail::own(etale_torsor_free, etale_cohomology_torsor, raw(), coordinates.data(), coordinates.size());
        const etale_expression *modulus, *image, *function, *section, *root;
        context().call(etale_torsor_field, made.get(), &modulus, &image);
        const auto *residue = detail::get<const etale_expression *>(etale_torsor_residue, made.get());
        Torsor result{kind().expression(modulus), kind().optional(image), {}, detail::text_kind.optional(residue)};
        for (size_t i = 0; i < detail::get<size_t>(etale_torsor_cover_count, made.get()); i++) {
            uint64_t order;
            context().call(etale_torsor_cover, made.get(), i, &order, &function, &section);
            auto functional = detail::list<uint64_t>(etale_torsor_action, made.get(), i, &root);
            const Places places({made, detail::get<const etale_places *>(etale_torsor_trivialised_at, made.get(), i)}, kind());
            result.covers.push_back({order, kind().expression(function), kind().optional(section), kind().expression(root),
                                     std::move(functional), places, kind().relations(etale_torsor_relation, made.get(), i)});
        }
        return result;
    }

    std::vector<uint64_t> class_of(const TorsorText &given) const {
        std::vector<const char *> functions, sections;
        for (const std::string &f : given.functions) functions.push_back(f.c_str());
        for (const std::string &w : given.trivialisations) sections.push_back(w.c_str());
        if (!sections.empty() && sections.size() != functions.size())
            throw Error(ETALE_INVALID_ARGUMENT, "a torsor needs one trivialisation for each function, or none");
        std::vector<uint64_t> coordinates(rank());
        context().call(etale_cohomology_class_of, raw(), detail::c_str(given.modulus), detail::c_str(given.base_generator),
                       detail::c_str(given.torsor_generator), functions.data(), sections.empty() ? nullptr : sections.data(),
                       functions.size(), kind().views(given.constants).data(), given.constants.size(), coordinates.data(),
                       coordinates.size());
        return coordinates;
    }

    Matrix<> map_to(const Cohomology &target, const std::optional<Map> &map = {}, const Matrix<int64_t> &morphism = {}) const {
        const size_t columns = morphism.empty() ? 0 : morphism[0].size();
        std::vector<int64_t> entries;
        for (const auto &row : morphism) {
            if (row.size() != columns) throw Error(ETALE_INVALID_ARGUMENT, "the rows of a morphism differ in length");
            entries.insert(entries.end(), row.begin(), row.end());
        }
        return detail::matrix(etale_cohomology_map_to, raw(), target.raw(), detail::raw_or_null(map),
                              entries.empty() ? nullptr : entries.data(), morphism.size(), columns);
    }

    /// The stalks, and the map from them.
    std::pair<Cohomology, Matrix<>> connecting_map() const {
        Matrix<> matrix;
        etale_cohomology *stalks = nullptr;
        try {
            matrix = detail::matrix(etale_cohomology_connecting_map, raw(), &stalks);
        } catch (...) {
            etale_cohomology_free(stalks);
            throw;
        }
        return {Cohomology({stalks, etale_cohomology_free}, kind()), matrix};
    }

    /// The modulus, and the values on the generators.
    std::pair<uint64_t, Matrix<>> pairing(const Cohomology &other) const {
        uint64_t exponent;
        Matrix<> matrix = detail::matrix(etale_cohomology_pairing, raw(), other.raw(), &exponent);
        return {exponent, matrix};
    }
};

class Sheaf : public detail::Handle<etale_sheaf> {
public:
    using Handle::Handle;
    Sheaf(const Curve &curve, const std::string &form, const Elements &constants = {})
        : Handle(detail::parse(etale_sheaf_free, etale_sheaf_parse, curve.kind(), form, constants, curve.raw())) {}

    Sheaf extended_by_zero(const Places &places) const {
        return {detail::own(etale_sheaf_free, etale_sheaf_extended_by_zero, raw(), places.raw()), kind()};
    }
    Cohomology h1(const std::optional<Places> &removed = {}) const {
        return {detail::own(etale_cohomology_free, etale_h1, raw(), detail::raw_or_null(removed)), kind()};
    }
    Cohomology h1_compact(const std::optional<Places> &removed = {}) const {
        return {detail::own(etale_cohomology_free, etale_h1_compact, raw(), detail::raw_or_null(removed)), kind()};
    }

    uint64_t exponent() const {
        uint64_t n;
        detail::list<uint64_t>(etale_sheaf_generic_stalk, raw(), &n);
        return n;
    }
    std::vector<uint64_t> generic_stalk() const {
        uint64_t n;
        return detail::list<uint64_t>(etale_sheaf_generic_stalk, raw(), &n);
    }
    Places singular_places() const { return {detail::own(etale_places_free, etale_sheaf_singular_places, raw()), kind()}; }
    Cohomology stalk(const Places &places, size_t index) const {
        return {detail::own(etale_cohomology_free, etale_sheaf_stalk, raw(), places.raw(), index), kind()};
    }
    int64_t swan_conductor(const Places &places, size_t index, uint64_t prime = 0) const {
        return detail::get<int64_t>(etale_sheaf_swan_conductor, raw(), places.raw(), index, prime);
    }
    int64_t euler_characteristic(const std::optional<Places> &removed = {}, uint64_t prime = 0) const {
        return detail::get<int64_t>(etale_sheaf_euler_characteristic, raw(), detail::raw_or_null(removed), prime);
    }

    PointedSet h1_pointed_set(const std::optional<Places> &removed = {}, bool compact = false) const {
        const auto made = detail::own(etale_pointed_set_free, etale_h1_pointed_set, raw(), detail::raw_or_null(removed), int{compact});
        size_t classes, orbits;
        const etale_expression *modulus, *image, *polynomial;
        const auto *frobenius = detail::get<const size_t *>(etale_pointed_set_galois, made.get(), &classes, &orbits);
        context().call(etale_pointed_set_field, made.get(), &modulus, &image);
        PointedSet set{{}, {}, kind().expression(modulus), kind().optional(image), {}};
        if (frobenius) set.frobenius.emplace(frobenius, frobenius + classes);
        for (size_t i = 0, size; i < orbits; i++) {
            context().call(etale_pointed_set_orbit, made.get(), i, &size, &polynomial);
            set.orbits.push_back({size, kind().expression(polynomial)});
        }
        for (size_t i = 0; i < classes; i++) {
            GroupTorsor torsor{0, 0, kind().relations(etale_pointed_set_relation, made.get(), i), {}};
            context().call(etale_pointed_set_class, made.get(), i, &torsor.orbit, &torsor.automorphism_count);
            for (const char *name;;) {
                auto images = detail::list<size_t>(etale_pointed_set_element, made.get(), i, torsor.elements.size(), &name);
                if (!name) break;
                torsor.elements.emplace_back(name, std::move(images));
            }
            set.torsors.push_back(std::move(torsor));
        }
        return set;
    }
};

inline Sheaf Map::pullback(const Sheaf &sheaf) const {
    return {detail::own(etale_sheaf_free, etale_map_pullback, raw(), sheaf.raw()), kind()};
}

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
