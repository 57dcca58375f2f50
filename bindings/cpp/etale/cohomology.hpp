// Sheaves, their cohomology, and its torsors and maps.
// SPDX-License-Identifier: MIT OR Apache-2.0
#ifndef ETALE_COHOMOLOGY_HPP
#define ETALE_COHOMOLOGY_HPP

#include "curve.hpp"

namespace etale {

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
    /// The equation of b1 over the field, if the covers need that parameter.
    std::optional<Expression> parameter{};
};

/// A caller's torsor, as for `etale_cohomology_class_of`.
struct TorsorText {
    std::vector<std::string> functions, trivialisations{};
    std::optional<std::string> modulus{}, base_generator{}, torsor_generator{};
    Elements constants{};
    std::optional<std::string> parameter{};
    std::vector<std::string> roots{};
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
        const auto *parameter = detail::get<const etale_expression *>(etale_torsor_parameter, made.get());
        Torsor result{kind().expression(modulus), kind().optional(image), {}, detail::text_kind.optional(residue),
                      kind().optional(parameter)};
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
        std::vector<const char *> functions, sections, roots;
        for (const std::string &f : given.functions) functions.push_back(f.c_str());
        for (const std::string &w : given.trivialisations) sections.push_back(w.c_str());
        for (const std::string &root : given.roots) roots.push_back(root.c_str());
        for (const size_t count : {sections.size(), roots.size()})
            if (count != 0 && count != functions.size())
                throw Error(ETALE_INVALID_ARGUMENT, "a torsor needs one trivialisation and one root for each function, or none");
        std::vector<uint64_t> coordinates(rank());
        context().call(etale_cohomology_class_of, raw(), detail::c_str(given.modulus), detail::c_str(given.base_generator),
                       detail::c_str(given.torsor_generator), detail::c_str(given.parameter), functions.data(),
                       sections.empty() ? nullptr : sections.data(), roots.empty() ? nullptr : roots.data(), functions.size(),
                       kind().views(given.constants).data(), given.constants.size(), coordinates.data(), coordinates.size());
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

} // namespace etale

#endif
