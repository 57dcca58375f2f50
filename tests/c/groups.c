// The choice of engine, and torsors under a group that is not abelian.
#include "check.h"

static etale_context *context;
static etale_curve *line;
static etale_places *ends;

// On the torus over GF(5), H^1(Z/3) is Z/3(-1), on which Frobenius is -1.
static void the_groupoid_engine_can_be_chosen(void) {
    etale_sheaf *sheaf;
    etale_cohomology *h1;
    const char *engine;
    const uint64_t *matrix;
    FAILS(etale_context_set_engine(context, "groupiod"), ETALE_SYNTAX, "groupoid");
    OK(etale_context_set_engine(context, "groupoid"));
    OK(etale_sheaf_parse(context, line, "Z/3", NULL, 0, &sheaf));
    OK(etale_h1(context, sheaf, ends, &h1));
    OK(etale_cohomology_engine(context, h1, &engine));
    OK(etale_cohomology_frobenius(context, h1, &matrix));
    CHECK(!strcmp(engine, "groupoid") && matrix[0] == 2);
    OK(etale_context_set_engine(context, "auto"));
    etale_cohomology_free(h1);
    etale_sheaf_free(sheaf);
}

// The classes under A4 are its conjugacy classes, with centralisers of orders 12, 4, 3, 3. Frobenius swaps the last two.
static void classes_on_the_torus_are_conjugacy_classes(void) {
    etale_sheaf *sheaf;
    etale_cohomology *h1;
    etale_pointed_set *set;
    size_t classes, orbits, orbit, size, automorphisms, degree;
    const size_t *frobenius, *images;
    const etale_expression *value, *generator;
    const char *name;
    OK(etale_sheaf_parse(context, line, "{\"permutation_group\": [\"(1,2,3)\", \"(1,2)(3,4)\"]}", NULL, 0, &sheaf));
    FAILS(etale_h1(context, sheaf, ends, &h1), ETALE_INVALID_ARGUMENT, "not abelian");
    OK(etale_h1_pointed_set(context, sheaf, ends, 0, &set));
    etale_sheaf_free(sheaf);
    OK(etale_pointed_set_galois(context, set, &classes, &orbits, &frobenius));
    CHECK(classes == 4 && orbits == 3);
    OK(etale_pointed_set_field(context, set, &value, &generator));
    CHECK(value->numerator.exponents[0] % 2 == 0 && !generator);
    for (size_t i = 0; i < classes; i++) {
        OK(etale_pointed_set_class(context, set, i, &orbit, &automorphisms));
        OK(etale_pointed_set_orbit(context, set, orbit, &size, &value));
        CHECK(size == (automorphisms == 3 ? 2 : 1) && value->numerator.exponents[0] == size);
        CHECK((frobenius[i] == i) == (size == 1) && (automorphisms == 12) == (i == 0));
        OK(etale_pointed_set_relation(context, set, i, 0, &name, &value));
        CHECK(i == 0 ? !name && !value : !strcmp(name, automorphisms == 3 ? "w1^3" : "w1^2"));
        OK(etale_pointed_set_element(context, set, i, 0, &name, &images, &degree));
        CHECK(!strcmp(name, i == 0 ? "a1" : "s1") && degree == 4 && images[0] + images[1] + images[2] + images[3] == 6);
    }
    FAILS(etale_pointed_set_class(context, set, 4, &orbit, &automorphisms), ETALE_INVALID_ARGUMENT, "index 4");
    etale_pointed_set_free(set);
}

int main(void) {
    etale_field *field;
    context = etale_context_new();
    OK(etale_field_parse(context, "GF(5)", &field));
    OK(etale_curve_parse(context, field, "P1", NULL, 0, &line));
    OK(etale_places_parse(context, line, "[\"x\", \"infinity\"]", NULL, 0, &ends));
    RUN(the_groupoid_engine_can_be_chosen);
    RUN(classes_on_the_torus_are_conjugacy_classes);
    etale_places_free(ends);
    etale_curve_free(line);
    etale_field_free(field);
    etale_context_free(context);
    return 0;
}
