// The Galois action over Q.
#include "check.h"

static etale_context *context;
static etale_cohomology *h1;

// The classes of order 2 on y^2 = x^3 - 2 are one orbit.
static void orbits_are_checked_or_proved(void) {
    for (int certify = 0; certify < 2; certify++) {
        etale_orbits *orbits;
        const etale_expression *polynomial;
        size_t count, checks, size;
        int proved;
        OK(etale_cohomology_orbits(context, h1, certify, &orbits));
        OK(etale_orbits_count(context, orbits, &count, &proved, &checks));
        OK(etale_orbits_orbit(context, orbits, 1, &size, &polynomial));
        CHECK(count == 2 && proved == certify && checks == 3 && size == 3 && strstr(polynomial->text, "T^3"));
        FAILS(etale_orbits_orbit(context, orbits, 2, &size, &polynomial), ETALE_INVALID_ARGUMENT, "orbit");
        etale_orbits_free(orbits);
    }
}

// The three classes add up to zero.
static void roots_have_classes(void) {
    etale_roots *roots;
    const etale_expression *root;
    const uint64_t *class;
    uint64_t sum[2] = {0, 0};
    OK(etale_cohomology_roots(context, h1, &roots));
    for (size_t i = 0; i < 3; i++) {
        OK(etale_roots_root(context, roots, 1, i, &class, &root));
        sum[0] += class[0], sum[1] += class[1];
    }
    CHECK(sum[0] == 2 && sum[1] == 2);
    // 2 has a cube root modulo the prime just when Frobenius fixes a class, so that its trace is even.
    const char *name;
    const uint64_t *frobenius;
    OK(etale_roots_prime(context, roots, &name, &root, &frobenius));
    long p = atol(name), cubes = 0;
    for (long c = 0; c < p; c++) cubes += c * c % p * c % p == 2;
    CHECK(p > 3 && !strcmp(root->variables[0], "b") && (cubes > 0) == ((frobenius[0] + frobenius[3]) % 2 == 0));
    etale_roots_free(roots);
}

// 2 is a cube modulo 31, and none modulo 7.
static void frobenius_at_a_prime(void) {
    uint64_t m[4];
    OK(etale_cohomology_frobenius_at(context, h1, "31", m, 2));
    CHECK(m[0] == 1 && m[1] == 0 && m[2] == 0 && m[3] == 1);
    OK(etale_cohomology_frobenius_at(context, h1, "7", m, 2));
    CHECK(m[0] + m[3] == 1);
    FAILS(etale_cohomology_frobenius_at(context, h1, "3", m, 2), ETALE_INVALID_ARGUMENT, "good reduction");
}

// The field of x^3 - 2 has the group GL2(F2), and is built in two steps.
static void the_splitting_field_is_a_tower(void) {
    etale_splitting_field *field;
    const etale_expression *modulus, *equation, *image;
    const uint64_t *m;
    size_t steps, generators, generator;
    OK(etale_cohomology_splitting_field(context, h1, &field));
    OK(etale_splitting_field_modulus(context, field, &modulus, &steps, &generators));
    CHECK(modulus->numerator.exponents[0] == 6 && steps == 2 && generators == 2);
    OK(etale_splitting_field_step(context, field, 1, &generator, &equation));
    CHECK(generator == 1 && equation->variable_count == 2 && strstr(equation->text, "b2^2"));
    for (size_t i = 0; i < generators; i++) {
        OK(etale_splitting_field_generator(context, field, i, &image, &m));
        CHECK((m[0] * m[3] + m[1] * m[2]) % 2 == 1 && m[1] + m[2] > 0 && strcmp(image->text, "b") != 0);
    }
    FAILS(etale_splitting_field_step(context, field, 2, &generator, &equation), ETALE_INVALID_ARGUMENT, "step");
    etale_splitting_field_free(field);
}

// The three classes share their equations, and the residue of b tells them apart.
static void a_torsor_has_the_class_asked(void) {
    etale_torsor *torsor;
    etale_roots *roots;
    const etale_expression *modulus, *image, *residue, *function, *section, *zeta;
    uint64_t order, class[2];
    OK(etale_cohomology_torsor(context, h1, (int64_t[]){1, 1}, 2, &torsor));
    OK(etale_torsor_field(context, torsor, &modulus, &image));
    OK(etale_torsor_residue(context, torsor, &residue));
    OK(etale_torsor_cover(context, torsor, 0, &order, &function, &section));
    OK(etale_cohomology_class_of(context, h1, modulus->text, NULL, residue->text, NULL, &function->text, NULL, NULL, 1, NULL, 0, class, 2));
    CHECK(class[0] == 1 && class[1] == 1);
    FAILS(etale_cohomology_class_of(context, h1, modulus->text, NULL, NULL, NULL, &function->text, NULL, NULL, 1, NULL, 0, class, 2),
          ETALE_INVALID_ARGUMENT, "residue");
    OK(etale_cohomology_roots(context, h1, &roots));
    OK(etale_roots_unity(context, roots, 0, &order, &zeta));
    CHECK(order == 2 && zeta != NULL);
    OK(etale_roots_unity(context, roots, 1, &order, &zeta));
    CHECK(order == 0 && zeta == NULL);
    etale_roots_free(roots);
    etale_torsor_free(torsor);
}

// On y^2 = -x^4 - 1 the class of z^2 = x^2 + i is rational, and has no torsor over Q.
static void a_torsor_may_have_a_parameter(const etale_field *field) {
    etale_curve *curve;
    etale_sheaf *sheaf;
    etale_cohomology *group;
    etale_torsor *torsor;
    const etale_expression *modulus, *image, *equation, *function, *section;
    uint64_t order, class[2], again[2];
    OK(etale_curve_parse(context, field, "y^2 = -x^4 - 1", NULL, 0, &curve));
    OK(etale_sheaf_parse(context, curve, "mu_2", NULL, 0, &sheaf));
    OK(etale_h1(context, sheaf, NULL, &group));
    OK(etale_cohomology_class_of(context, group, NULL, NULL, NULL, "b1^2 + 1", (const char *[]){"x^2 + b1"}, NULL, NULL, 1, NULL, 0, class, 2));
    OK(etale_cohomology_torsor(context, group, (int64_t[]){(int64_t)class[0], (int64_t)class[1]}, 2, &torsor));
    OK(etale_torsor_field(context, torsor, &modulus, &image));
    OK(etale_torsor_parameter(context, torsor, &equation));
    OK(etale_torsor_cover(context, torsor, 0, &order, &function, &section));
    CHECK(!strcmp(modulus->text, "b") && strstr(equation->text, "b1^2") && strstr(function->text, "b1"));
    OK(etale_cohomology_class_of(context, group, NULL, NULL, NULL, equation->text, &function->text, NULL, NULL, 1, NULL, 0, again, 2));
    FAILS(etale_cohomology_class_of(context, group, NULL, NULL, NULL, NULL, (const char *[]){"1"}, NULL, (const char *[]){"2"}, 1, NULL, 0, again, 2),
          ETALE_INVALID_TORSOR, "root of unity");
    CHECK(class[0] + class[1] > 0 && again[0] == class[0] && again[1] == class[1]);
    etale_torsor_free(torsor);
    etale_cohomology_free(group);
    etale_sheaf_free(sheaf);
    etale_curve_free(curve);
}

// Restriction to an open part is injective, and adds one class of order 2 when two points are removed.
static void a_map_may_follow_the_roots(const etale_curve *curve, const etale_sheaf *sheaf) {
    etale_places *removed;
    etale_cohomology *open;
    etale_roots *roots[2];
    etale_matrix *matrix;
    OK(etale_places_parse(context, curve, "x - 5", NULL, 0, &removed));
    OK(etale_h1(context, sheaf, removed, &open));
    OK(etale_cohomology_roots(context, h1, &roots[0]));
    OK(etale_cohomology_roots(context, open, &roots[1]));
    OK(etale_cohomology_map_to(context, h1, open, NULL, NULL, 0, 0, &matrix));
    CHECK(matrix->rows == 3 && matrix->columns == 2);
    const uint64_t *m = matrix->entries;
    CHECK((m[0] * m[3] + m[1] * m[2]) % 2 || (m[0] * m[5] + m[1] * m[4]) % 2 || (m[2] * m[5] + m[3] * m[4]) % 2);
    etale_matrix_free(matrix);
    etale_roots_free(roots[0]);
    etale_roots_free(roots[1]);
    etale_cohomology_free(open);
    etale_places_free(removed);
}

int main(void) {
    etale_field *field;
    etale_curve *curve;
    etale_sheaf *sheaf;
    context = etale_context_new();
    OK(etale_field_parse(context, "Q", &field));
    OK(etale_curve_parse(context, field, "y^2 = x^3 - 2", NULL, 0, &curve));
    OK(etale_sheaf_parse(context, curve, "mu_2", NULL, 0, &sheaf));
    OK(etale_h1(context, sheaf, NULL, &h1));
    RUN(orbits_are_checked_or_proved);
    RUN(roots_have_classes);
    RUN(frobenius_at_a_prime);
    RUN(the_splitting_field_is_a_tower);
    RUN(a_torsor_has_the_class_asked);
    a_map_may_follow_the_roots(curve, sheaf);
    a_torsor_may_have_a_parameter(field);
    etale_cohomology_free(h1);
    etale_sheaf_free(sheaf);
    etale_curve_free(curve);
    etale_field_free(field);
    etale_context_free(context);
}
