// Local invariants, the three degrees, maps and pairings through the C interface.
#include "check.h"

static etale_context *context;
static etale_field *field;

static etale_curve *curve(const etale_field *k, const char *equation) {
    etale_curve *made;
    OK(etale_curve_parse(context, k, equation, NULL, 0, &made));
    return made;
}

static etale_sheaf *sheaf(const etale_curve *on, const char *form) {
    etale_sheaf *made;
    OK(etale_sheaf_parse(context, on, form, NULL, 0, &made));
    return made;
}

static etale_places *places(const etale_curve *on, const char *loci) {
    etale_places *made;
    OK(etale_places_parse(context, on, loci, NULL, 0, &made));
    return made;
}

static size_t rank(const etale_cohomology *group) {
    const uint64_t *invariants;
    size_t count;
    OK(etale_cohomology_invariants(context, group, &invariants, &count));
    return count;
}

// The Artin-Schreier sheaf of x^2, with values in Z/29, in which 7 has order 7.
static void local_invariants(void) {
    etale_curve *line = curve(field, "P1");
    etale_sheaf *wild = sheaf(line, "{\"artin_schreier\": \"x^2\", \"module\": 29, \"value\": 7}");
    etale_sheaf *mixed = sheaf(line, "Z/2 x Z/4");
    etale_places *singular, *point = places(line, "x - 1");
    etale_cohomology *stalk;
    const uint64_t *values;
    uint64_t exponent;
    size_t count;
    int64_t number;
    OK(etale_sheaf_generic_stalk(context, wild, &exponent, &values, &count));
    CHECK(exponent == 29 && count == 1 && values[0] == 29);
    OK(etale_sheaf_singular_places(context, wild, &singular));
    OK(etale_places_count(context, singular, &count));
    OK(etale_sheaf_swan_conductor(context, wild, singular, 0, 0, &number));
    CHECK(count == 1 && number == 2);
    OK(etale_sheaf_euler_characteristic(context, wild, point, 0, &number));
    CHECK(number == 0 - 2);
    // Over x = 1, Frobenius sends z to z^7 = z + 1.
    OK(etale_sheaf_stalk(context, wild, point, 0, &stalk));
    OK(etale_cohomology_frobenius(context, stalk, &values));
    CHECK(rank(stalk) == 1 && values[0] == 7);
    etale_torsor *torsor;
    FAILS(etale_cohomology_torsor(context, stalk, (const int64_t[]){1}, 1, &torsor), ETALE_INVALID_ARGUMENT, "not an H^1");
    FAILS(etale_sheaf_swan_conductor(context, wild, point, 1, 0, &number), ETALE_INVALID_ARGUMENT, "index 1");
    FAILS(etale_sheaf_euler_characteristic(context, mixed, NULL, 0, &number), ETALE_INVALID_ARGUMENT, "length");
    FAILS(etale_sheaf_euler_characteristic(context, mixed, NULL, 4, &number), ETALE_INVALID_ARGUMENT, "prime");
    OK(etale_sheaf_euler_characteristic(context, mixed, NULL, 2, &number));
    CHECK(number == 2 * 3);
    etale_cohomology_free(stalk), etale_places_free(singular), etale_places_free(point);
    etale_sheaf_free(wild), etale_sheaf_free(mixed), etale_curve_free(line);
}

// y^2 = x^3 + 3x + 2 has 9 points, so its zeta function is (1 + T + 7T^2)/((1 - T)(1 - 7T)).
static void degrees_and_pairing(void) {
    etale_curve *elliptic = curve(field, "y^2 = x^3 + 3x + 2");
    etale_sheaf *constant = sheaf(elliptic, "Z/3");
    etale_cohomology *h1, *group;
    const uint64_t expected[3][3] = {{1, 2}, {1, 1, 1}, {1, 2}}, *found;
    OK(etale_h1(context, constant, NULL, &h1));
    for (size_t degree = 0; degree < 3; degree++) {
        OK(etale_cohomology_in_degree(context, h1, degree, &group));
        OK(etale_cohomology_l_polynomial(context, group, &found));
        CHECK(rank(group) == 1 + degree % 2 && !memcmp(found, expected[degree], (rank(group) + 1) * sizeof *found));
        etale_cohomology_free(group);
    }
    FAILS(etale_cohomology_in_degree(context, h1, 3, &group), ETALE_INVALID_ARGUMENT, "degrees");

    etale_matrix *matrix;
    uint64_t exponent;
    OK(etale_cohomology_pairing(context, h1, h1, &exponent, &matrix));
    const uint64_t *cup = matrix->entries;
    CHECK(exponent == 3 && matrix->rows == 2 && matrix->columns == 2 && !cup[0] && !cup[3] && cup[1] + cup[2] == 3);
    etale_matrix_free(matrix), etale_cohomology_free(h1), etale_sheaf_free(constant), etale_curve_free(elliptic);
}

static void maps(void) {
    etale_curve *line = curve(field, "P1"), *conic = curve(field, "y^2 = x");
    etale_sheaf *below = sheaf(line, "mu_3"), *above;
    etale_places *ends = places(line, "[\"x\", \"infinity\"]"), *preimage;
    etale_cohomology *h1, *pulled, *compact, *stalks;
    etale_map *cover, *square;
    etale_matrix *matrix;
    OK(etale_map_parse(context, conic, line, "x", NULL, 0, &cover));
    OK(etale_map_parse(context, line, line, "c0*x^2", (const void *[]){"3"}, 1, &square));
    OK(etale_map_pullback(context, cover, below, &above));
    OK(etale_map_preimage(context, cover, ends, &preimage));
    OK(etale_h1(context, below, ends, &h1));
    OK(etale_h1(context, above, preimage, &pulled));
    OK(etale_cohomology_map_to(context, h1, pulled, cover, NULL, 0, 0, &matrix));
    CHECK(matrix->rows == 1 && matrix->columns == 1 && matrix->entries[0]);
    etale_matrix_free(matrix);
    // Squaring doubles the class of x, and the morphism negates it.
    OK(etale_cohomology_map_to(context, h1, h1, square, (const int64_t[]){-1}, 1, 1, &matrix));
    CHECK(matrix->entries[0] == 1);
    etale_matrix_free(matrix);
    FAILS(etale_cohomology_map_to(context, pulled, h1, cover, NULL, 0, 0, &matrix), ETALE_INVALID_ARGUMENT, "must go");
    FAILS(etale_map_pullback(context, cover, above, &above), ETALE_INVALID_ARGUMENT, "target");
    FAILS(etale_map_parse(context, line, line, "3", NULL, 0, &square), ETALE_INVALID_CURVE, "constant");

    OK(etale_h1_compact(context, below, ends, &compact));
    OK(etale_cohomology_connecting_map(context, compact, &stalks, &matrix));
    CHECK(rank(stalks) == 2 && matrix->rows == 1 && matrix->columns == 2 && matrix->entries[0] && matrix->entries[1]);
    etale_matrix_free(matrix), etale_cohomology_free(stalks), etale_cohomology_free(compact);

    etale_field *twin;
    OK(etale_field_parse(context, "GF(7)", &twin));
    etale_curve *other = curve(twin, "P1");
    etale_sheaf *foreign = sheaf(other, "mu_3");
    OK(etale_h1(context, foreign, NULL, &compact));
    FAILS(etale_map_parse(context, other, line, "x", NULL, 0, &square), ETALE_INVALID_ARGUMENT, "different field");
    FAILS(etale_cohomology_map_to(context, compact, h1, NULL, NULL, 0, 0, &matrix), ETALE_INVALID_ARGUMENT, "different field");
    etale_cohomology_free(compact), etale_sheaf_free(foreign), etale_curve_free(other), etale_field_free(twin);

    etale_cohomology_free(h1), etale_cohomology_free(pulled), etale_map_free(cover), etale_map_free(square);
    etale_places_free(ends), etale_places_free(preimage), etale_sheaf_free(below), etale_sheaf_free(above);
    etale_curve_free(line), etale_curve_free(conic);
}

// A quadratic twist of Z/3 has its torsors on the elliptic curve z^2 = x^3 + 3x + 2, and the twist of its H^1.
static void twisted_torsors(void) {
    etale_curve *line = curve(field, "P1");
    etale_sheaf *twist = sheaf(line, "{\"kummer\": \"x^3 + 3x + 2\", \"root\": -1, \"module\": 3, \"value\": -1}");
    etale_cohomology *h1;
    etale_torsor *torsor;
    const etale_expression *f, *w, *value;
    const char *name;
    uint64_t order, class[2];
    OK(etale_h1(context, twist, NULL, &h1));
    OK(etale_cohomology_torsor(context, h1, (const int64_t[]){1, 2}, 2, &torsor));
    OK(etale_torsor_relation(context, torsor, 0, 0, &name, &value));
    CHECK(!strcmp(name, "0") && value->variable_count == 2);
    OK(etale_torsor_relation(context, torsor, 0, 1, &name, &value));
    CHECK(strchr(name, 'z'));
    OK(etale_torsor_cover(context, torsor, 0, &order, &f, &w));
    OK(etale_cohomology_class_of(context, h1, NULL, NULL, NULL, NULL, &f->text, w ? &w->text : NULL, NULL, 1, NULL, 0, class, 2));
    CHECK(order == 3 && class[0] == 1 && class[1] == 2);
    etale_torsor_free(torsor), etale_cohomology_free(h1), etale_sheaf_free(twist), etale_curve_free(line);
}

// The curve is supersingular, so Frobenius has trace 0 and determinant 7.
static void a_module_without_torsors(void) {
    etale_curve *elliptic = curve(field, "y^2 = x^3 + x");
    etale_sheaf *roots = sheaf(elliptic, "mu_100003");
    etale_cohomology *h1;
    etale_torsor *torsor;
    const uint64_t *f, n = 100003;
    OK(etale_context_set_without_torsors(context, 1));
    OK(etale_h1(context, roots, NULL, &h1));
    OK(etale_context_set_without_torsors(context, 0));
    OK(etale_cohomology_frobenius(context, h1, &f));
    CHECK(rank(h1) == 2 && (f[0] + f[3]) % n == 0 && (f[0] * f[3] + (n - f[1]) * f[2]) % n == 7);
    FAILS(etale_cohomology_torsor(context, h1, (const int64_t[]){1, 0}, 2, &torsor), ETALE_INVALID_ARGUMENT, "without torsors");
    etale_cohomology_free(h1), etale_sheaf_free(roots), etale_curve_free(elliptic);
}

int main(void) {
    context = etale_context_new();
    OK(etale_field_parse(context, "GF(7)", &field));
    RUN(local_invariants);
    RUN(degrees_and_pairing);
    RUN(maps);
    RUN(twisted_torsors);
    RUN(a_module_without_torsors);
    etale_field_free(field);
    etale_context_free(context);
    return 0;
}
