// The C interface over built-in fields: answers, refusals, lifetimes, cancellation and threads.
#include "check.h"
#include <pthread.h>

static etale_context *context;

// y^2 = x^3 + 3x + 2 over GF(7) has 9 points. With one more point removed than the origin, H^1(mu_3) has rank 3.
typedef struct {
    etale_field *field;
    etale_curve *curve;
    etale_places *places;
    etale_sheaf *sheaf;
    etale_cohomology *h1;
} handles;

static handles make(void) {
    handles h;
    const void *constants[] = {"3", "1/2"};
    OK(etale_field_parse(context, "GF(7)", &h.field));
    OK(etale_curve_parse(context, h.field, "y^2 = x^3 + c0*x + 2", constants, 2, &h.curve));
    OK(etale_places_parse(context, h.curve, "[\"infinity\", [\"x - 5\", \"y - c1\"]]", constants, 2, &h.places));
    OK(etale_sheaf_parse(context, h.curve, "mu_3", NULL, 0, &h.sheaf));
    OK(etale_h1(context, h.sheaf, h.places, &h.h1));
    return h;
}

static void free_one(handles *h, int which) {
    if (which == 0) etale_field_free(h->field), h->field = NULL;
    if (which == 1) etale_curve_free(h->curve), h->curve = NULL;
    if (which == 2) etale_places_free(h->places), h->places = NULL;
    if (which == 3) etale_sheaf_free(h->sheaf), h->sheaf = NULL;
    if (which == 4) etale_cohomology_free(h->h1), h->h1 = NULL;
}

static void free_all(handles *h) {
    for (int which = 0; which < 5; which++) free_one(h, which);
}

// The class of the torsor of a class of a group (Z/3)^3 is that class.
static void round_trip(etale_context *context, const etale_cohomology *h1, int index) {
    const int64_t class[] = {index % 3 - 3, index / 3 % 3, index / 9 + 3};
    etale_torsor *torsor;
    const etale_expression *modulus, *a, *f, *w;
    uint64_t order, found[3];
    size_t count;
    OK(etale_cohomology_torsor(context, h1, class, 3, &torsor));
    OK(etale_torsor_field(context, torsor, &modulus, &a));
    OK(etale_torsor_cover_count(context, torsor, &count));
    OK(etale_torsor_cover(context, torsor, 0, &order, &f, &w));
    CHECK(count == 1 && order == 3 && !a);
    const uint64_t *functional;
    const etale_expression *root, *value;
    const etale_places *marked;
    const char *name;
    OK(etale_torsor_action(context, torsor, 0, &root, &functional, &count));
    CHECK(count == 1 && functional[0] == 1 && (!strcmp(root->text, "2") || !strcmp(root->text, "4")));
    OK(etale_torsor_trivialised_at(context, torsor, 0, &marked));
    OK(etale_places_count(context, marked, &count));
    OK(etale_torsor_relation(context, torsor, 0, 0, &name, &value));
    CHECK(count == (w ? 2 : 0) && !name && !value);
    const char *section = w ? w->text : NULL;
    OK(etale_cohomology_class_of(context, h1, index % 2 ? modulus->text : NULL, NULL, NULL, NULL, &f->text, &section, NULL, 1, NULL, 0, found, 3));
    for (int i = 0; i < 3; i++) CHECK((int64_t)found[i] == (class[i] + 3) % 3);
    FAILS(etale_torsor_cover(context, torsor, 1, &order, &f, &w), ETALE_INVALID_ARGUMENT, "index 1");
    etale_torsor_free(torsor);
}

static void curve_queries(void) {
    handles h = make();
    size_t genus, components, count, degree, ramification, ramified = 0;
    const int64_t *type;
    const char *text;
    OK(etale_curve_genus(context, h.curve, &genus));
    OK(etale_curve_components(context, h.curve, &components));
    OK(etale_curve_splitting_type(context, h.curve, &type, &count));
    CHECK(genus == 1 && components == 1 && count == 2 && type[0] == 0 && type[1] == -2);
    OK(etale_field_characteristic(context, h.field, &text));
    CHECK(!strcmp(text, "7"));
    OK(etale_field_name(context, h.field, &text));
    CHECK(!strcmp(text, "GF(7)"));

    etale_curve *same;
    OK(etale_curve_from_terms(context, h.field, (const uint32_t[]){0, 2, 3, 0, 1, 0, 0, 0, 0, 0},
                              (const void *[]){"-1", "1", "3", "1", "1"}, 5, &same));
    OK(etale_curve_weil_polynomial(context, same, &text));
    CHECK(!strcmp(text, "[7, 1, 1]"));
    etale_curve_free(same);

    etale_places *points, *point;
    OK(etale_places_of_degree(context, h.curve, 1, &points));
    OK(etale_places_count(context, points, &count));
    CHECK(count == 9);
    for (size_t i = 0; i < 9; i++) {
        OK(etale_places_degree(context, points, i, &degree));
        OK(etale_places_ramification(context, points, i, &ramification));
        ramified += ramification - 1;
        char locus[1000] = "[";
        const etale_expression *f;
        for (size_t j = 0; OK(etale_places_locus(context, points, i, j, &f)), f; j++)
            snprintf(locus + strlen(locus), 200, "%s\"%s\"", j ? "," : "[", f->text);
        OK(etale_places_parse(context, h.curve, strcat(locus, "]]"), NULL, 0, &point));
        OK(etale_places_count(context, point, &count));
        CHECK(degree == 1 && count == 1);
        etale_places_free(point);
    }
    CHECK(ramified == 1);
    FAILS(etale_places_degree(context, points, 9, &degree), ETALE_INVALID_ARGUMENT, "index 9");
    etale_places_free(points);
    free_all(&h);
}

static void torsors_and_classes(void) {
    handles h = make();
    etale_sheaf *zero;
    etale_cohomology *compact, *extended;
    OK(etale_h1_compact(context, h.sheaf, h.places, &compact));
    OK(etale_sheaf_extended_by_zero(context, h.sheaf, h.places, &zero));
    OK(etale_h1(context, zero, NULL, &extended));
    for (int i = 0; i < 27; i++) round_trip(context, i < 9 ? h.h1 : i < 18 ? compact : extended, 7 * i % 27);
    uint64_t class[3];
    const char *ramified = "x";
    CHECK(etale_cohomology_class_of(context, h.h1, NULL, NULL, NULL, NULL, &ramified, NULL, NULL, 1, NULL, 0, class, 3) == ETALE_INVALID_TORSOR);
    FAILS(etale_cohomology_class_of(context, h.h1, NULL, NULL, NULL, "b1^2 + 1", &ramified, NULL, NULL, 1, NULL, 0, class, 3), ETALE_INVALID_ARGUMENT, "parameter");
    FAILS(etale_cohomology_class_of(context, h.h1, "b^2 - 1", NULL, NULL, NULL, &ramified, NULL, NULL, 1, NULL, 0, class, 3), ETALE_INVALID_TORSOR, "reducible");
    etale_cohomology_free(compact);
    etale_cohomology_free(extended);
    etale_sheaf_free(zero);
    free_all(&h);
}

static void bad_input_leaves_handles_usable(void) {
    handles h = make(), other = make(), out = {0};
    FAILS(etale_field_parse(context, "GF(15)", &out.field), ETALE_INVALID_FIELD, "15");
    FAILS(etale_field_parse(context, "GF(\xff)", &out.field), ETALE_SYNTAX, "UTF-8");
    FAILS(etale_curve_parse(context, h.field, "y^2 = x^2", NULL, 0, &out.curve), ETALE_INVALID_CURVE, "reducible");
    FAILS(etale_curve_parse(context, h.field, "y^2 = x + c0", NULL, 0, &out.curve), ETALE_SYNTAX, "`c0`");
    CHECK(etale_curve_from_terms(context, h.field, NULL, NULL, 0, &out.curve) == ETALE_INVALID_CURVE);
    FAILS(etale_curve_from_terms(context, h.field, (const uint32_t[]){1, UINT32_MAX}, (const void *[]){"1"}, 1, &out.curve), ETALE_LIMIT, "degree");
    FAILS(etale_sheaf_parse(context, h.curve, "Z/14", NULL, 0, &out.sheaf), ETALE_INVALID_SHEAF, "7");
    FAILS(etale_places_parse(context, h.curve, "[[\"x - 5\", \"y - 1\"]]", NULL, 0, &out.places), ETALE_INVALID_CURVE, "x - 5");
    FAILS(etale_h1(context, h.sheaf, other.places, &out.h1), ETALE_INVALID_ARGUMENT, "another curve handle");
    etale_torsor *torsor = NULL;
    FAILS(etale_cohomology_torsor(context, h.h1, (const int64_t[]){1}, 1, &torsor), ETALE_INVALID_ARGUMENT, "3 coordinates");
    CHECK(!out.field && !out.curve && !out.places && !out.sheaf && !out.h1 && !torsor);
    round_trip(context, h.h1, 5);
    free_all(&h);
    free_all(&other);
}

#define NULL_IS_REFUSED(call) FAILS(call, ETALE_INVALID_ARGUMENT, "NULL")

static void null_arguments(void) {
    handles h = make(), out;
    etale_torsor *torsor;
    const etale_expression *e;
    const char *text;
    const uint64_t *values;
    const int64_t *degrees;
    uint64_t word, class[3];
    size_t n;
    char *json;
    NULL_IS_REFUSED(etale_field_parse(context, NULL, &out.field));
    NULL_IS_REFUSED(etale_field_parse(context, "GF(7)", NULL));
    NULL_IS_REFUSED(etale_field_from_callbacks(context, NULL, NULL, "7", "7", &out.field));
    NULL_IS_REFUSED(etale_field_name(context, NULL, &text));
    NULL_IS_REFUSED(etale_field_characteristic(context, NULL, &text));
    NULL_IS_REFUSED(etale_field_calls(context, NULL, "mul", &word));
    NULL_IS_REFUSED(etale_curve_parse(context, NULL, "P1", NULL, 0, &out.curve));
    NULL_IS_REFUSED(etale_curve_parse(context, h.field, "P1", NULL, 1, &out.curve));
    NULL_IS_REFUSED(etale_curve_parse(context, h.field, "P1", (const void *[]){NULL}, 1, &out.curve));
    NULL_IS_REFUSED(etale_curve_from_terms(context, h.field, NULL, NULL, 1, &out.curve));
    NULL_IS_REFUSED(etale_curve_genus(context, NULL, &n));
    NULL_IS_REFUSED(etale_curve_components(context, h.curve, NULL));
    NULL_IS_REFUSED(etale_curve_splitting_type(context, h.curve, &degrees, NULL));
    NULL_IS_REFUSED(etale_curve_weil_polynomial(context, NULL, &text));
    NULL_IS_REFUSED(etale_places_parse(context, NULL, "x", NULL, 0, &out.places));
    NULL_IS_REFUSED(etale_places_of_degree(context, NULL, 1, &out.places));
    NULL_IS_REFUSED(etale_places_count(context, NULL, &n));
    NULL_IS_REFUSED(etale_places_degree(context, NULL, 0, &n));
    NULL_IS_REFUSED(etale_places_ramification(context, NULL, 0, &n));
    NULL_IS_REFUSED(etale_places_locus(context, NULL, 0, 0, &e));
    NULL_IS_REFUSED(etale_sheaf_parse(context, NULL, "Z/3", NULL, 0, &out.sheaf));
    NULL_IS_REFUSED(etale_sheaf_extended_by_zero(context, h.sheaf, NULL, &out.sheaf));
    NULL_IS_REFUSED(etale_h1(context, NULL, NULL, &out.h1));
    NULL_IS_REFUSED(etale_h1_compact(context, h.sheaf, NULL, NULL));
    NULL_IS_REFUSED(etale_cohomology_engine(context, NULL, &text));
    NULL_IS_REFUSED(etale_cohomology_invariants(context, NULL, &values, &n));
    NULL_IS_REFUSED(etale_cohomology_frobenius(context, NULL, &values));
    NULL_IS_REFUSED(etale_cohomology_torsor(context, h.h1, NULL, 3, &torsor));
    NULL_IS_REFUSED(etale_cohomology_class_of(context, h.h1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 1, NULL, 0, class, 3));
    NULL_IS_REFUSED(etale_cohomology_class_of(context, h.h1, NULL, NULL, NULL, NULL, (const char *[]){"1"}, NULL, NULL, 1, NULL, 0, NULL, 3));
    NULL_IS_REFUSED(etale_torsor_field(context, NULL, &e, &e));
    NULL_IS_REFUSED(etale_torsor_cover_count(context, NULL, &n));
    NULL_IS_REFUSED(etale_torsor_cover(context, NULL, 0, &word, &e, &e));
    NULL_IS_REFUSED(etale_run_job(context, "h1", NULL, &json));
    NULL_IS_REFUSED(etale_context_set_limit(context, NULL, 1));
    CHECK(etale_context_set_seed(NULL, 1) == ETALE_INVALID_ARGUMENT && !*etale_context_message(NULL) && !json);
    OK(etale_curve_genus(NULL, h.curve, &n));
    etale_context_cancel(NULL);
    etale_context_free(NULL);
    etale_torsor_free(NULL);
    etale_string_free(NULL);
    free_all(&h);
}

static void any_order_of_freeing(void) {
    for (int step = 1; step < 5; step++) {
        for (int start = 0; start < 5; start++) {
            handles h = make();
            for (int i = 0; i < 5; i++) {
                free_one(&h, (start + i * step) % 5);
                if (h.h1) round_trip(context, h.h1, 13);
            }
        }
    }
}

static void jobs(void) {
    char *json;
    OK(etale_run_job(context, "h1", "{\"field\": \"GF(7)\", \"curve\": \"y^2 = x^3 + 1\", \"sheaf\": \"Z/2\"}", &json));
    CHECK(strstr(json, "\"invariants\":[2,2]"));
    etale_string_free(json);
    FAILS(etale_run_job(context, "h1", "{\"feild\": \"GF(7)\"}", &json), ETALE_SYNTAX, "`field`");
    CHECK(strstr(json, etale_status_name(ETALE_SYNTAX)));
    etale_string_free(json);
    CHECK(strchr(etale_version(), '.'));
}

static int stop_at_zero(void *countdown) { return --*(int *)countdown == 0; }

static void count_reports(void *count, const char *stage, uint64_t done, uint64_t total) {
    *(int *)count += *stage && (!total || done <= total);
}

static void limits_and_cancellation(void) {
    handles h = make();
    etale_context *context = etale_context_new();
    etale_curve *curve;
    etale_sheaf *sheaf;
    etale_cohomology *h1;
    OK(etale_context_set_limit(context, "genus", 1));
    FAILS(etale_context_set_limit(context, "genius", 1), ETALE_SYNTAX, "`genus`");
    FAILS(etale_curve_parse(context, h.field, "y^2 = x^5 + x + 3", NULL, 0, &curve), ETALE_LIMIT, "genus");
    OK(etale_context_set_limit(context, "genus", 2));
    OK(etale_curve_parse(context, h.field, "y^2 = x^5 + x + 3", NULL, 0, &curve));
    OK(etale_sheaf_parse(context, curve, "mu_5", NULL, 0, &sheaf));

    etale_context_cancel(context);
    CHECK(etale_h1(context, sheaf, NULL, &h1) == ETALE_CANCELLED);
    OK(etale_context_set_time_budget(context, 1e-9));
    FAILS(etale_h1(context, sheaf, NULL, &h1), ETALE_LIMIT, "time budget");
    OK(etale_context_set_time_budget(context, 0));

    // Cancel later and later, on the same handles, until the call gets through.
    int countdown, cancelled = 0, reports = 0;
    etale_status status;
    OK(etale_context_set_poll(context, stop_at_zero, &countdown));
    OK(etale_context_set_progress(context, count_reports, &reports));
    while (countdown = 1 << cancelled, (status = etale_h1(context, sheaf, NULL, &h1)) == ETALE_CANCELLED) cancelled++;
    const uint64_t *invariants;
    size_t rank;
    OK(status);
    OK(etale_cohomology_invariants(context, h1, &invariants, &rank));
    CHECK(cancelled > 0 && reports > 0 && rank == 4 && invariants[0] == 5);
    etale_context_free(context);
    etale_cohomology_free(h1);
    etale_sheaf_free(sheaf);
    etale_curve_free(curve);
    free_all(&h);
}

static void *share(void *shared) {
    const handles *h = shared;
    etale_context *context = etale_context_new();
    etale_cohomology *own;
    OK(etale_h1_compact(context, h->sheaf, h->places, &own));
    for (int i = 0; i < 6; i++) round_trip(context, i % 2 ? own : h->h1, 5 * i + 1);
    etale_cohomology_free(own);
    etale_context_free(context);
    return NULL;
}

static void threads_with_small_stacks(void) {
    handles h = make();
    pthread_t threads[8];
    pthread_attr_t attributes;
    CHECK(!pthread_attr_init(&attributes) && !pthread_attr_setstacksize(&attributes, 128 << 10));
    for (int i = 0; i < 8; i++) CHECK(!pthread_create(&threads[i], &attributes, share, &h));
    for (int i = 0; i < 8; i++) CHECK(!pthread_join(threads[i], NULL));
    pthread_attr_destroy(&attributes);
    free_all(&h);
}

int main(void) {
    context = etale_context_new();
    RUN(curve_queries);
    RUN(torsors_and_classes);
    RUN(bad_input_leaves_handles_usable);
    RUN(null_arguments);
    RUN(any_order_of_freeing);
    RUN(jobs);
    RUN(limits_and_cancellation);
    RUN(threads_with_small_stacks);
    etale_context_free(context);
    return 0;
}
