// A fuzz target: random calls on random handles, some NULL or mismatched, freed in any order and cancelled at any time.
// ETALE_FUZZ_SEED chooses the calls, and ETALE_FUZZ_ROUNDS multiplies their number.
#include "check.h"

static etale_context *context;
static uint64_t state;
static long successes, polls_left;

static size_t below(size_t bound) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (state >> 33) % bound;
}

#define ONE_OF(...) ((const char *[]){__VA_ARGS__}[below(sizeof((const char *[]){__VA_ARGS__}) / sizeof(char *))])
#define OR_NULL(pointer) (below(40) ? (pointer) : NULL)

// Slot 0 is the newest and the likeliest, so that most handles belong together.
enum { SLOTS = 3 };
#define ANY(pool) OR_NULL(pool[below(8) ? 0 : below(SLOTS)])
#define POOLS(X) X(field) X(curve) X(places) X(sheaf) X(map) X(cohomology) X(torsor) X(pointed_set) X(orbits) X(roots) X(splitting_field)
#define DECLARE(type) static etale_##type *type[SLOTS], *new_##type;
POOLS(DECLARE)

static int succeeded(etale_status status, int line) {
    if (status == ETALE_OK) return ++successes > 0;
    if (status == ETALE_INTERNAL || !strcmp(etale_status_name(status), "unknown") || !*etale_context_message(context)) {
        fprintf(stderr, "fuzz.c:%d: status %d: %s\n", line, status, etale_context_message(context));
        exit(1);
    }
    return 0;
}
#define TRY(function, ...) succeeded(etale_##function(context, __VA_ARGS__), __LINE__)

// A call makes a handle if and only if it succeeds.
#define MAKE(type, function, ...)                                       \
    do {                                                                \
        new_##type = NULL;                                              \
        int made = TRY(function, __VA_ARGS__, OR_NULL(&new_##type));    \
        CHECK(made == (new_##type != NULL));                            \
        if (!made) break;                                               \
        etale_##type##_free(type[SLOTS - 1]);                           \
        memmove(type + 1, type, (SLOTS - 1) * sizeof *type);            \
        type[0] = new_##type;                                           \
    } while (0)

// Reads all that is lent, so that valgrind sees a bad pointer.
static volatile uint64_t sink;
static void read_words(const uint64_t *words, size_t count) {
    for (size_t i = 0; words && i < count; i++) sink += words[i];
}

static void read_expression(const etale_expression *f) {
    if (!f) return;
    CHECK(*f->text && f->denominator.count > 0);
    for (size_t j = 0; j < f->variable_count; j++) CHECK(*f->variables[j]);
    for (size_t i = 0; i < f->numerator.count; i++) CHECK(*(const char *)f->numerator.coefficients[i]);
    for (size_t i = 0; i < f->numerator.count * f->variable_count; i++) sink += f->numerator.exponents[i];
}

static void read_matrix(etale_matrix *matrix) {
    read_words(matrix->entries, matrix->rows * matrix->columns);
    etale_matrix_free(matrix);
}

static size_t small(void) { return below(20) ? below(3) : SIZE_MAX >> below(64); }
static const char *function(void) { return ONE_OF("x", "x - 1", "x^2 + 1", "y", "1/x", "x + b", "1", "0", "c0*x", "(", NULL); }

static void construct(void) {
    const void *constants[] = {ONE_OF("2", "1/3", "a", "t"), OR_NULL("1")};
    const uint32_t exponents[] = {0, 2, (uint32_t)small() + 1, 0, 1, 1};
    size_t count = below(3);
    switch (below(44)) {
    case 0: MAKE(field, field_parse, ONE_OF("GF(2)", "GF(5)", "GF(7)", "GF(7)", "GF(9)", "GF(2^89 - 1)", "Q", "GF(5)(t)", "Q(t)", "GF(6)", NULL)); break;
    case 1: case 2:
        MAKE(curve, curve_parse, ANY(field), ONE_OF("P1", "P1", "y^2 + y = x^3", "y^2 = x^3 + c0", "y^2 = x^3 + x^2", "x^2 + y^2", "x^2 = 3", "x*y", NULL), constants, count);
        break;
    case 3: MAKE(curve, curve_from_terms, ANY(field), OR_NULL(exponents), OR_NULL(constants), count); break;
    case 4: case 5: case 6: MAKE(places, places_parse, ANY(curve), below(2) ? function() : ONE_OF("[]", "[\"x\", \"oo\"]", "[[]]"), constants, count); break;
    case 7: MAKE(places, places_of_degree, ANY(curve), small()); break;
    case 8: case 9: case 10: case 11:
        MAKE(sheaf, sheaf_parse, ANY(curve),
             ONE_OF("Z/1", "Z/2", "mu_2", "mu_3", "Z/2 x Z/4", "Z/6(-1)", "{\"permutation_group\": [\"(1,2,3)\", \"(1,2)\"]}",
                    "{\"kummer\": \"x^3 - x\", \"root\": -1, \"module\": 3, \"value\": -1}", "{\"pushforward\": \"Z/3\", \"along\": \"z^2 = x\"}",
                    "{\"recollement\": \"Z/3\", \"stalks\": [{\"at\": \"x\", \"module\": [9]}]}",
                    "{\"recollement\": \"mu_3\", \"stalks\": [{\"at\": \"x\", \"sheaf\": \"mu_3\", \"map\": [[1]]}]}",
                    "{\"cokernel\": {\"source\": \"Z/2\", \"target\": \"mu_4\", \"matrix\": [[2]]}}", "{"),
             constants, count);
        break;
    case 12: MAKE(sheaf, sheaf_extended_by_zero, ANY(sheaf), ANY(places)); break;
    case 13: MAKE(places, sheaf_singular_places, ANY(sheaf)); break;
    case 14: case 15: MAKE(map, map_parse, ANY(curve), curve[below(2)], ONE_OF("x^2", "y", "1", "x^5", "[\"x\", \"-y\"]", "[\"x\", \"y\"]", "[]"), NULL, 0); break;
    case 16: MAKE(places, map_preimage, ANY(map), ANY(places)); break;
    case 17: MAKE(sheaf, map_pullback, ANY(map), ANY(sheaf)); break;
    case 18: MAKE(cohomology, sheaf_stalk, ANY(sheaf), ANY(places), small()); break;
    case 19: MAKE(cohomology, cohomology_in_degree, ANY(cohomology), small()); break;
    case 20: case 21: case 22: MAKE(pointed_set, h1_pointed_set, ANY(sheaf), below(2) ? ANY(places) : NULL, (int)below(2)); break;
    case 23: case 24: MAKE(orbits, cohomology_orbits, ANY(cohomology), (int)below(2)); break;
    case 25: case 26: MAKE(roots, cohomology_roots, ANY(cohomology)); break;
    case 27: case 28: case 29: case 30: MAKE(cohomology, h1_compact, ANY(sheaf), ANY(places)); break;
    case 31: OK(etale_context_set_engine(context, ONE_OF("auto", "auto", "picard", "groupoid"))); break;
    case 32: OK(etale_context_set_seed(context, state)); break;
    case 33: case 34: MAKE(splitting_field, cohomology_splitting_field, ANY(cohomology)); break;
    case 35: OK(etale_context_set_without_torsors(context, !below(4))); break;
    case 36: TRY(context_set_limit, ONE_OF("threads", "genus", "classes", "solutions", "none", NULL), below(4) ? 256 : small()); break;
    default: MAKE(cohomology, h1, ANY(sheaf), below(2) ? ANY(places) : NULL);
    }
}

static void ask_group(void) {
    const etale_cohomology *group = ANY(cohomology);
    const int64_t coordinates[8] = {1, (int64_t)small(), INT64_MIN, -1};
    const char *functions[] = {function(), function()}, *text;
    const uint64_t *words;
    uint64_t found[64];
    etale_matrix *matrix;
    size_t rank;
    if (!TRY(cohomology_invariants, group, &words, &rank) || rank > 8) return;
    read_words(words, rank);
    size_t claimed = below(10) ? rank : below(8);
    switch (below(10)) {
    case 0: if (TRY(cohomology_frobenius, group, &words)) read_words(words, rank * rank); break;
    case 1: if (TRY(cohomology_l_polynomial, group, &words)) read_words(words, rank + 1); break;
    case 2: if (TRY(cohomology_frobenius_at, group, ONE_OF("2", "11", "t + 1", "0", "4"), found, claimed)) read_words(found, rank * rank); break;
    case 3:
        if (TRY(cohomology_class_of, group, ONE_OF(NULL, NULL, "b", "b^2 + 2", "1"), below(4) ? NULL : "b", below(4) ? NULL : "b",
                below(8) ? NULL : "b1^2 + 1", functions,
                below(2) ? functions : NULL, NULL, below(4) ? 1 : below(3), NULL, 0, found, claimed))
            read_words(found, rank);
        break;
    case 4:
        if (TRY(cohomology_map_to, group, cohomology[below(2)], below(2) ? ANY(map) : NULL, below(2) ? coordinates : NULL, below(3), below(3), &matrix))
            read_matrix(matrix);
        break;
    case 5: if (TRY(cohomology_pairing, group, cohomology[below(2)], found, &matrix)) read_matrix(matrix); break;
    case 6: if (TRY(cohomology_connecting_map, group, &new_cohomology, &matrix)) read_matrix(matrix), etale_cohomology_free(new_cohomology); break;
    case 7: if (TRY(cohomology_engine, group, &text)) CHECK(*text); break;
    default: MAKE(torsor, cohomology_torsor, group, coordinates, claimed);
    }
}

static void ask(void) {
    const etale_expression *f = NULL, *g = NULL;
    const etale_places *lent;
    const uint64_t *words;
    const size_t *indices;
    const char *text = NULL;
    uint64_t word;
    int64_t number;
    size_t m, n;
    switch (below(28)) {
    case 0: TRY(curve_weil_polynomial, ANY(curve), &text); break;
    case 1: TRY(places_degree, ANY(places), small(), OR_NULL(&n)), TRY(places_ramification, ANY(places), small(), &n); break;
    case 2: TRY(places_locus, ANY(places), small(), small(), OR_NULL(&f)); break;
    case 3: if (TRY(sheaf_generic_stalk, ANY(sheaf), &word, &words, &n)) read_words(words, n); break;
    case 4: TRY(sheaf_swan_conductor, ANY(sheaf), ANY(places), small(), small(), &number); break;
    case 5: TRY(sheaf_euler_characteristic, ANY(sheaf), ANY(places), small(), &number); break;
    case 6: TRY(torsor_field, ANY(torsor), &f, OR_NULL(&g)); break;
    case 7: TRY(torsor_cover, ANY(torsor), small(), &word, &f, &g); break;
    case 8: if (TRY(torsor_action, ANY(torsor), small(), &f, &words, &n)) read_words(words, n); break;
    case 9: if (TRY(torsor_trivialised_at, ANY(torsor), small(), &lent)) TRY(places_locus, lent, small(), 0, &f); break;
    case 10: TRY(torsor_relation, ANY(torsor), small(), small(), &text, &f); break;
    case 11: TRY(pointed_set_galois, ANY(pointed_set), &m, &n, &indices), TRY(pointed_set_class, ANY(pointed_set), small(), &m, &n); break;
    case 12: TRY(pointed_set_orbit, ANY(pointed_set), small(), &n, &f); break;
    case 13: TRY(pointed_set_relation, ANY(pointed_set), small(), small(), &text, &f); break;
    case 14: if (TRY(pointed_set_element, ANY(pointed_set), small(), small(), &text, &indices, &n) && n) CHECK(indices[n - 1] < n); break;
    case 15: TRY(orbits_orbit, ANY(orbits), small(), &n, &f); break;
    case 16: TRY(roots_root, ANY(roots), small(), small(), &words, &f); break;
    case 17: TRY(roots_unity, ANY(roots), small(), &word, &f); break;
    case 18: TRY(splitting_field_modulus, ANY(splitting_field), &f, &m, OR_NULL(&n)); break;
    case 19: TRY(splitting_field_step, ANY(splitting_field), small(), &n, &f); break;
    case 20: TRY(splitting_field_generator, ANY(splitting_field), small(), &f, &words); break;
    case 21: TRY(torsor_residue, ANY(torsor), &f), TRY(torsor_parameter, ANY(torsor), &f), TRY(torsor_cover_count, ANY(torsor), OR_NULL(&n)); break;
    case 22: TRY(pointed_set_field, ANY(pointed_set), &f, &g); break;
    case 23: TRY(curve_genus, ANY(curve), &n), TRY(curve_components, ANY(curve), OR_NULL(&n)), TRY(places_count, ANY(places), &n); break;
    case 24: TRY(field_name, ANY(field), &text), TRY(field_characteristic, ANY(field), &text); break;
    case 25: {
        int proved;
        TRY(orbits_count, ANY(orbits), &n, &proved, &m);
        break;
    }
    case 26: {
        char *result = NULL;
        TRY(run_job_over, ANY(field), NULL, 0, ONE_OF("h1", "sheaf", "curve", "", NULL),
            ONE_OF("{\"curve\": \"P1\", \"sheaf\": \"Z/3\", \"remove\": [\"x\", \"oo\"]}", "{}", "[", NULL),
            ONE_OF("json", "gp", "magma", "", NULL), NULL, NULL, OR_NULL(&result));
        CHECK(!result || *result);
        etale_string_free(result);
        break;
    }
    default: TRY(roots_prime, ANY(roots), &text, &f, &words);
    }
    CHECK(!text || *text);
    read_expression(f), read_expression(g);
}

static int stop(void *unused) { return (void)unused, polls_left-- <= 0; }

static long setting(const char *name) { return getenv(name) ? atol(getenv(name)) : 1; }

int main(int argc, char **argv) {
    (void)argv;
    long calls = (argc > 1 ? 300 : 5000) * setting("ETALE_FUZZ_ROUNDS");
    state = setting("ETALE_FUZZ_SEED");
    context = etale_context_new();
    OK(etale_field_parse(context, "GF(7)", field));
    OK(etale_curve_parse(context, field[0], "y^2 = x^3 + 2", NULL, 0, curve));
    OK(etale_sheaf_parse(context, curve[0], "mu_3", NULL, 0, sheaf));
    OK(etale_h1(context, sheaf[0], NULL, cohomology));
    OK(etale_context_set_poll(context, stop, NULL));
    for (long call = 0; call < calls; call++) {
        polls_left = below(10) ? 20 : below(4);
        size_t kind = below(4), slot = below(SLOTS);
        if (kind < 2) construct();
        if (kind == 2) ask_group();
        if (kind == 3) ask();
#define SOMETIMES_FREE(type) if (!below(300)) etale_##type##_free(type[slot]), type[slot] = NULL;
        POOLS(SOMETIMES_FREE)
    }
#define FREE(type) for (int slot = 0; slot < SLOTS; slot++) etale_##type##_free(type[slot]);
    POOLS(FREE)
    CHECK(successes > calls / 20);
    printf("ok %ld calls, of which %ld succeeded\n", calls, successes);
    etale_context_free(context);
    return 0;
}
