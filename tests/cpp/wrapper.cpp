// The C++ wrapper. It is built with the address and undefined-behaviour sanitizers, which also find leaks.
#include <etale.hpp>
#include <gmpxx.h>

#include <algorithm>
#include <iostream>
#include <numeric>
#include <thread>

#include <pari/pari.h>

using namespace etale;
using Numbers = std::vector<uint64_t>;

#define CHECK(...) ((__VA_ARGS__) ? void() : throw std::logic_error("line " + std::to_string(__LINE__) + ": " #__VA_ARGS__))
#define RUN(test) (test(), std::cout << "ok " #test << std::endl)

template <class Body> static std::string refusal(Body body) {
    try {
        body();
    } catch (const Error &error) {
        return error.code();
    }
    return "none";
}

struct Fuse {};

template <class Body> static bool blows(Body body) {
    try {
        body();
    } catch (const Fuse &) {
        return true;
    }
    return false;
}

// GF(7) on GMP's integers. It throws once it has made `*fuse` products.
struct Seven {
    using Element = mpz_class;
    std::shared_ptr<long> fuse = std::make_shared<long>(-1);
    Element zero() const { return 0; }
    Element one() const { return 1; }
    bool equal(const Element &a, const Element &b) const { return a == b; }
    Element neg(const Element &a) const { return (7 - a) % 7; }
    Element inv(const Element &a) const { return a * a * a * a * a % 7; }
    Element add(const Element &a, const Element &b) const { return (a + b) % 7; }
    Element mul(const Element &a, const Element &b) const { return (*fuse)-- ? a * b % 7 : throw Fuse(); }
    uint64_t hash(const Element &a) const { return a.get_ui(); }
};

// Q on GMP's fractions, with the required members only. PARI factors.
struct Rationals : Operators<mpq_class> {
    std::shared_ptr<long> fuse = std::make_shared<long>(-1);
    Factors factor(const std::vector<mpq_class> &f) const {
        if (!(*fuse)--) throw Fuse();
        std::string text = "factor(Polrev([0";
        for (const mpq_class &c : f) text += "," + c.get_str();
        const pari_sp top = avma;
        const GEN found = gp_read_str((text + "]) / x)").c_str());
        Factors factors;
        for (long i = 1; i <= nbrows(found); i++) {
            factors.emplace_back(std::vector<mpq_class>(), itou(gcoeff(found, i, 2)));
            for (long j = 2; j < lg(gcoeff(found, i, 1)); j++) factors.back().first.emplace_back(itostr(gel(gcoeff(found, i, 1), j)));
        }
        set_avma(top);
        return factors;
    }
};

// The same with every optional member.
struct NamedRationals : Rationals {
    std::string standard_field() const { return "Q"; }
    std::string coordinates(const mpq_class &a) const { return a.get_str(); }
    std::string print(const mpq_class &a) const { return a.get_str(); }
    mpq_class integer(const std::string &digits) const { return mpq_class(digits); }
    mpq_class random(uint64_t seed) const { return seed % 10; }
    mpq_class dot(const std::vector<mpq_class> &a, const std::vector<mpq_class> &b) const {
        return std::inner_product(a.begin(), a.end(), b.begin(), mpq_class(0));
    }
};

// Its p-th roots have one coordinate too many.
struct FalseSeven : Seven {
    std::vector<mpz_class> root_basis() const { return {1}; }
    std::vector<mpz_class> pth_root(const mpz_class &a) const { return {a, a}; }
};

// y^2 = x^3 + 3x + 2 has 9 points over GF(7), of which (4, 1) is one.
static void curves_and_torsors() {
    const Field field("GF(7)");
    const Curve curve = Curve::from_terms(field, {{{0, 2}, "-1"}, {{3, 0}, "1"}, {{1, 0}, std::string("3")}, {{0, 0}, "2"}});
    CHECK(field.name() == "GF(7)" && field.characteristic() == "7" && curve.genus() == 1 && curve.components() == 1);
    CHECK(curve.weil_polynomial() == std::vector<std::string>{"7", "1", "1"});
    CHECK(curve.splitting_type() == std::vector<int64_t>{0, -2} && Places::of_degree(curve, 1).count() == 9);
    const Places points(curve, R"(["infinity", ["x - c0", "y - 1"]])", {"4"});
    CHECK(points.degree(0) == 1 && points.ramification(0) * points.ramification(1) == 2 && !points.locus(1).empty());

    const Cohomology h1 = Sheaf(curve, "mu_3").h1_compact(points);
    const KummerCover cover = h1.torsor({1, -1, 0}).covers.at(0);
    CHECK(h1.engine() == "picard" && cover.order == 3 && cover.trivialised_at.count() == 2);
    CHECK(h1.class_of({{cover.function.text}, {cover.trivialisation->text}}) == Numbers{1, 2, 0});
    CHECK(refusal([&] { h1.torsor({1}); }) == "invalid_argument");
    CHECK(refusal([&] { Curve(field, "y^2 = x^2"); }) == "invalid_curve");
    CHECK(refusal([&] { Curve(field, "y^2 = c0*x", {3.5}); }) == "invalid_argument");
}

// The quadratic twist by x^3 + 3x + 2 has the H^1 of that curve.
static void a_sheaf_that_is_not_constant() {
    const Curve line(Field("GF(7)"), "P1");
    const Sheaf sheaf(line, R"({"kummer": "x^3 + 3x + 2", "root": -1, "module": 5, "value": -1})");
    const Cohomology h1 = sheaf.h1();
    CHECK(sheaf.exponent() == 5 && sheaf.generic_stalk() == Numbers{5} && sheaf.euler_characteristic() == -2);
    CHECK(sheaf.swan_conductor(sheaf.singular_places(), 0) == 0 && sheaf.stalk(sheaf.singular_places(), 0).rank() == 0);
    CHECK(h1.l_polynomial() == Numbers{1, 1, 2} && h1.in_degree(2).rank() == 0);
    CHECK(h1.torsor({1, 0}).covers.at(0).relations.at(0).first == "0");
    const auto [modulus, cup] = h1.pairing(h1);
    CHECK(modulus == 5 && cup[0][0] == 0 && cup[0][1] + cup[1][0] == 5);
    CHECK(h1.map_to(h1, {}, {{2}}) == Matrix<>{{2, 0}, {0, 2}});
}

static void maps() {
    const Curve line(Field("GF(7)"), "P1");
    const Places ends(line, R"(["x", "infinity"])");
    const Sheaf sheaf(line, "Z/5");
    const Map cube(line, line, "x^3");
    CHECK(sheaf.h1(ends).map_to(sheaf.h1(ends), cube) == Matrix<>{{3}});
    CHECK(cube.pullback(sheaf).h1(cube.preimage(Places(line, "x - 1"))).rank() == 2);
    const auto [stalks, matrix] = sheaf.extended_by_zero(ends).h1().connecting_map();
    CHECK(stalks.rank() == 2 && matrix[0][0] + matrix[0][1] == 5);
}

// The tame fundamental group of G_m is procyclic, so the classes are the conjugacy classes of S_3.
static void a_group_that_is_not_abelian() {
    const Curve line(Field("GF(7)"), "P1");
    const Sheaf sheaf(line, R"json({"permutation_group": ["(1,2,3)", "(1,2)"]})json");
    const PointedSet set = sheaf.h1_pointed_set(Places(line, R"(["x", "infinity"])"));
    CHECK(set.torsors.size() == 3 && set.orbits.size() == 3 && set.torsors[0].automorphism_count == 6);
    CHECK(set.torsors[1].automorphism_count * set.torsors[2].automorphism_count == 6);
    CHECK(set.torsors[1].elements.at(0).second.size() == 3 && !set.torsors[1].relations.empty());
}

// The 2-torsion of y^2 = x^3 - 2/27 generates the field of x^3 - 2, which has one root modulo 5.
static void a_result_over_the_rationals() {
    const Cohomology h1 = Sheaf(Curve(Field("Q"), "y^2 = x^3 - c0", {mpq_class(2, 27).get_str()}), "Z/2").h1();
    const Orbits found = h1.orbits(true);
    const Orbit &large = found.orbits.at(found.orbits.at(0).size == 1);
    CHECK(found.proved && found.orbits.size() == 2 && large.size == 3);
    for (const int p : {7, 11, 31, 37}) {
        int roots = 0, cube_roots = 0;
        for (mpz_class t = 0; t < p; t++) {
            mpq_class value = 0;
            for (const auto &[exponents, c] : large.polynomial.numerator) {
                mpz_class power;
                mpz_pow_ui(power.get_mpz_t(), t.get_mpz_t(), exponents.at(0));
                value += mpq_class(std::any_cast<std::string>(c)) * power;
            }
            roots += value.get_num() % p == 0, cube_roots += t * t * t % p == 2;
        }
        CHECK(roots == cube_roots);
    }
    const Matrix<> at5 = h1.frobenius_at("5");
    CHECK(at5[0][0] == at5[1][1] && at5 != Matrix<>{{1, 0}, {0, 1}});
    const Roots roots = h1.roots();
    CHECK(roots.orbits.at(0).size() + roots.orbits.at(1).size() == 4);
    const SplittingField all = h1.splitting_field();
    CHECK(all.tower.size() == 2 && !all.generators.empty() && all.generators[0].second.size() == 2);
    CHECK(h1.torsor({1, 0}).residue.has_value() && !h1.torsor({1, 0}).parameter);
    // Without a point of odd degree, the functions of these rational classes have a parameter.
    const Cohomology pointless = Sheaf(Curve(Field("Q"), "y^2 = -x^4 - 1"), "mu_2").h1();
    const Torsor torsor = pointless.torsor({1, 1});
    TorsorText given{{torsor.covers.at(0).function.text}};
    given.parameter = torsor.parameter.value().text;
    CHECK(pointless.class_of(given) == Numbers{1, 1});
}

static void a_callback_field() {
    const Field field = Field::from_callbacks(Seven(), "7", "7");
    const Cohomology h1 = Sheaf(Curve(field, "y^2 = x^3 + c0*x + 2", {mpz_class(3)}), "Z/3").h1();
    CHECK(h1.l_polynomial() == Numbers{1, 1, 1} && !field.name() && field.calls("hash") > 0);
    CHECK(std::any_cast<mpz_class>(h1.torsor({1, 0}).modulus.numerator.at(0).coefficient) == 1);
    const auto [json, elements] =
        run_job("curve", R"({"curve": "y^2 = x^3 + c0*x + 2", "places": 1})", field, {mpz_class(3)});
    CHECK(json.find(R"("weil_polynomial":["7","1","1"])") != json.npos);
    CHECK(json.find("c" + std::to_string(elements.size() - 1)) != json.npos);
    CHECK(json.find("c" + std::to_string(elements.size())) == json.npos);
}

// The 2-torsion of y^2 = x^3 - 2/27 generates a pure cubic field, whose discriminant is -3 times a square.
static void the_rationals_as_a_callback_field() {
    const Rationals k;
    const Field strict = Field::from_callbacks(k, "0"), named = Field::from_callbacks(NamedRationals(), "0");
    for (const Field &field : {strict, named}) {
        field.check({mpq_class(-22, 7)}, 4);
        const Sheaf sheaf(Curve(field, "y^2 = x^3 - c0", {mpq_class(2, 27)}), "Z/2");
        const Cohomology h1 = sheaf.h1();
        const Orbits found = h1.orbits();
        const Orbit &large = found.orbits.at(found.orbits.at(0).size == 1);
        mpq_class c[4];
        for (const auto &[exponents, value] : large.polynomial.numerator) c[exponents.at(0)] = std::any_cast<mpq_class>(value);
        const mpq_class discriminant = c[1] * c[1] * c[2] * c[2] - 4 * c[3] * c[1] * c[1] * c[1] - 4 * c[2] * c[2] * c[2] * c[0] -
                                       27 * c[3] * c[3] * c[0] * c[0] + 18 * c[0] * c[1] * c[2] * c[3];
        const mpz_class square = -3 * discriminant.get_num() * discriminant.get_den();
        CHECK(found.orbits.size() == 2 && large.size == 3 && square > 0 && mpz_perfect_square_p(square.get_mpz_t()));
        const bool is_named = field.raw() == named.raw();
        CHECK((h1.engine() == "picard") == is_named && large.polynomial.text.empty() != is_named);
        CHECK(std::any_cast<mpq_class>(h1.torsor({1, 0}).covers.at(0).function.numerator.at(0).coefficient) != 0);
        if (is_named) CHECK(std::any_cast<std::string>(h1.roots().modulus.numerator.at(0).coefficient) == "1");
    }
    const Sheaf sheaf(Curve(strict, "y^2 = x^3 - 2"), "Z/2");
    *k.fuse = 0;
    CHECK(blows([&] { sheaf.h1().orbits(); }) && sheaf.h1().rank() == 2 && strict.calls("factor") > 0);
    CHECK(refusal([&] { Field::from_callbacks(Operators<mpq_class>(), "0"); }) == "invalid_argument");
    CHECK(refusal([&] { Field::from_callbacks(FalseSeven(), "7", "7"); }) == "callback");
}

static void a_failing_callback() {
    const Seven k;
    *k.fuse = 3;
    CHECK(blows([&] { Field::from_callbacks(k, "7", "7"); }));
    const Sheaf sheaf(Curve(Field::from_callbacks(k, "7", "7"), "y^2 = x^3 + 3x + 2"), "Z/3");
    for (const long products : {0, 10, 1000}) {
        *k.fuse = products;
        CHECK(blows([&] { sheaf.h1(); }));
    }
    CHECK(sheaf.h1().rank() == 2);
    CHECK(refusal([&] { Field::from_callbacks(k, "5", "5"); }) == "callback");
}

// The zeta function needs 7^9 fibres.
static void interrupts() {
    const Sheaf endless(Curve(Field("GF(7)"), "y^2 = x^19 + x + 3"), "mu_3");
    int polls = 0;
    context().set_poll([&] { return ++polls > 3 ? throw Fuse() : false; });
    CHECK(blows([&] { endless.h1(); }));
    context().set_poll({});
    context().set_progress([](const std::string &, uint64_t, uint64_t) { throw Fuse(); });
    CHECK(blows([&] { endless.h1(); }));
    context().set_progress({});
    std::thread other([&own = context()] { own.cancel(); });
    CHECK(refusal([&] { endless.h1(); }) == "cancelled");
    other.join();
    context().set_time_budget(0.01);
    CHECK(refusal([&] { endless.h1(); }) == "limit");
    context().set_time_budget(0);
}

static void jobs_and_settings() {
    const std::string job = R"json({"field": "GF(7)", "curve": "y^2 = x^3 + 3x + 2", "sheaf": "Z/2"})json";
    std::thread([&] {
        context().set_seed(5);
        context().set_engine("groupoid");
        CHECK(run_job("h1", job).find(R"("engine":"groupoid","invariants":[2,2])") != job.npos);
        context().set_limit("genus", 0);
        CHECK(refusal([&] { run_job("h1", job); }) == "limit");
    }).join();
    CHECK(run_job("h1", job).find("picard") != job.npos && !version().empty());
}

int main() {
    pari_init_opts(1 << 24, 1000, INIT_DFTm | INIT_noIMTm | INIT_noINTGMPm);
    pari_mt_nbthreads = 1;
    RUN(curves_and_torsors);
    RUN(a_sheaf_that_is_not_constant);
    RUN(maps);
    RUN(a_group_that_is_not_abelian);
    RUN(a_result_over_the_rationals);
    RUN(a_callback_field);
    RUN(the_rationals_as_a_callback_field);
    RUN(a_failing_callback);
    RUN(interrupts);
    RUN(jobs_and_settings);
    pari_close_opts(INIT_DFTm | INIT_noIMTm | INIT_noINTGMPm);
}
