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
    /// Empty over a callback field.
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
template <class K> using generator_of = decltype(&K::generator);
template <class K> using hash_of = decltype(&K::hash);
template <class K> using sub_of = decltype(&K::sub);

/// The callbacks of the field class K.
template <class K> struct Callbacks {
    using T = typename K::Element;

    static const T &at(const void *a) { return *static_cast<const T *>(a); }

    template <auto member, class... Operands> static int make(void *k, Operands... operands, void **result) {
        return guarded([&] { *result = new T((static_cast<K *>(k)->*member)(at(operands)...)); });
    }

    static etale_field_callbacks table() {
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
            return guarded([&] { *c = static_cast<K *>(k)->equal(at(a), at(b)); });
        };
        if constexpr (has<generator_of, K>) table.generator = [](void *k, void **c) { return make<&K::generator>(k, c); };
        if constexpr (has<sub_of, K>)
            table.sub = [](void *k, A a, A b, void **c) { return make<&K::sub, A, A>(k, a, b, c); };
        if constexpr (has<hash_of, K>)
            table.hash = [](void *k, A a, uint64_t *c) { return guarded([&] { *c = static_cast<K *>(k)->hash(at(a)); }); };
        return table;
    }

    static constexpr Kind kind{[](const void *a) -> Element { return at(a); },
                               [](const Element &a) -> const void * { return cast<T>(a); }};
};

} // namespace detail

class Field : public detail::Handle<etale_field> {
public:
    explicit Field(const std::string &name)
        : Handle(detail::own(etale_field_free, etale_field_parse, name.c_str()), detail::text_kind) {}

    /// The field whose arithmetic `k` does. K has a copyable type `Element` and the members `zero()`, `one()`,
    /// `equal(a, b)`, `neg(a)`, `inv(a)`, `add(a, b)` and `mul(a, b)`, and perhaps `generator()`, `sub(a, b)` and
    /// `hash(a)`. What they throw comes out of the call that used them.
    template <class K>
    static Field from_callbacks(K k, const std::string &characteristic, const std::optional<std::string> &order = {}) {
        auto data = std::make_unique<K>(std::move(k));
        const etale_field_callbacks table = detail::Callbacks<K>::table();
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
        const auto made = detail::own(etale_orbits_free, etale_cohomology_orbits, raw(), int32_t{certify});
        size_t count, size;
        int32_t proved;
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
        Roots result{prime, kind().expression(value), detail::rows(entries, rank(), rank()), {}};
        for (const Orbit &orbit : orbits().orbits) {
            auto &classes = result.orbits.emplace_back();
            while (classes.size() < orbit.size) {
                context().call(etale_roots_root, made.get(), result.orbits.size() - 1, classes.size(), &entries, &value);
                classes.emplace_back(std::vector(entries, entries + rank()), kind().expression(value));
            }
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
        Torsor result{kind().expression(modulus), kind().optional(image), {}};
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
