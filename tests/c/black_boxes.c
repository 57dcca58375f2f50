// Fields that are known only through the paper's operations, with PARI as the host. They get the answers of the built-in
// fields, and an error, with no leak, when the host fails or lies.
#include "check.h"

#include <pari/pari.h>

static etale_context *context;

// Set by any argument, for valgrind: fewer problems and fewer points of failure.
static int quick;

// An element is a clone, so valgrind sees any misuse.
typedef struct {
    GEN one, generator;
    int only_rational;
    long calls, live;
    // Set to start counting, failing and lying only once the field is made.
    int is_waiting;
    // The call that fails, and the one that cancels; 0 for never.
    long fail_at, cancel_at;
    // The callback that lies, and its first and last lie, counted in its own calls.
    const char *liar;
    long liar_calls, lie_from, lie_until;
    char *text;
} host;

#define GP(name, ...) closure_callgenvec(gp_read_str(name), mkvecn(sizeof((GEN[]){__VA_ARGS__}) / sizeof(GEN), __VA_ARGS__))
#define H ((host *)data)
#define A ((GEN)a)
#define B ((GEN)b)

static int fails(host *h) {
    if (h->is_waiting) return 0;
    if (++h->calls == h->cancel_at) etale_context_cancel(context);
    return h->calls == h->fail_at;
}

static int lies(host *h, const char *name) {
    if (h->is_waiting || !h->liar || strcmp(h->liar, name)) return 0;
    return ++h->liar_calls >= h->lie_from && (!h->lie_until || h->liar_calls <= h->lie_until);
}

static void *keep(host *h, GEN c) { return h->live++, gclone(gmul(c, h->one)); }

// The body of a callback that makes one element. A lie is too large by 1.
#define MAKE(name, value) \
    if (fails(data)) return 42; \
    const pari_sp top = avma; \
    *result = keep(data, gaddgs(value, lies(data, name))); \
    return set_avma(top), 0

static int zero(void *data, void **result) { MAKE("zero", gen_0); }
static int one(void *data, void **result) { MAKE("one", gen_1); }
static int generator(void *data, void **result) { MAKE("generator", H->generator); }
static int copy(void *data, const void *a, void **result) { MAKE("copy", A); }
static int neg(void *data, const void *a, void **result) { MAKE("neg", gneg(A)); }
static int inv(void *data, const void *a, void **result) { MAKE("inv", gequal0(A) ? A : ginv(A)); }
static int add(void *data, const void *a, const void *b, void **result) { MAKE("add", gadd(A, B)); }
static int sub(void *data, const void *a, const void *b, void **result) { MAKE("sub", gsub(A, B)); }
static int mul(void *data, const void *a, const void *b, void **result) { MAKE("mul", gmul(A, B)); }
static int root_basis(void *data, size_t j, void **result) { MAKE("root_basis", gpowgs(H->generator, j)); }
static int integer(void *data, const char *digits, void **result) { MAKE("integer", strtoi(digits)); }
static void release(void *data, void *a) { H->live--, gunclone(a); }

static int drawn(void *data, uint64_t seed, void **result) {
    MAKE("", gaddgs(gmulgs(H->generator, seed % 5), seed / 5 % 5 + (lies(data, "random") ? H->liar_calls : 0)));
}

static GEN vector_of(const void *const *elements, size_t count) {
    GEN v = cgetg(count + 1, t_VEC);
    for (size_t i = 0; i < count; i++) gel(v, i + 1) = (GEN)elements[i];
    return v;
}

static int dot(void *data, const void *const *a, const void *const *b, size_t count, void **result) {
    MAKE("dot", RgV_dotproduct(vector_of(a, count), vector_of(b, count)));
}

static int equal(void *data, const void *a, const void *b, int *result) {
    const pari_sp top = avma;
    *result = gequal0(gsub(A, B)) != lies(data, "equal");
    return set_avma(top), fails(data);
}

static int hash(void *data, const void *a, uint64_t *result) {
    *result = gequal0(A) + (lies(data, "hash") ? H->liar_calls : 0);
    return fails(data);
}

// Its lies: a wrong coefficient, wrong degrees, no factor at all, or none but the linear ones and the rest.
static int factors(void *data, const void *const *f, size_t degree, void **coefficients, size_t *degrees) {
    if (fails(data)) return 42;
    const pari_sp top = avma;
    GEN whole = gtopolyrev(vector_of(f, degree + 1), 0), list = GP("factors", whole, H->one);
    if (lies(data, "factor: none")) list = mkvec(whole);
    if (lies(data, "factor: roots")) list = closure_callgen1(gp_read_str("v -> concat([g | g <- v, poldegree(g) == 1], [g | g <- [vecprod([g | g <- v, poldegree(g) > 1])], poldegree(g)])"), list);
    const int lie = lies(data, "factor");
    for (long i = 1; i < lg(list); i++) {
        degrees[i - 1] = degpol(gel(list, i));
        for (size_t j = 0; j < degrees[i - 1]; j++) *coefficients++ = keep(data, gaddgs(gmael(list, i, j + 2), lie));
    }
    if (lies(data, "factor: degrees")) degrees[0] = (size_t)-1;
    return set_avma(top), 0;
}

static int pth_root(void *data, const void *a, void **result) {
    if (fails(data)) return 42;
    const pari_sp top = avma;
    GEN root = GP("cube_root", A);
    for (int j = 0; j < 3; j++) result[j] = keep(data, gaddgs(gel(root, j + 1), j == 2 && lies(data, "pth_root")));
    return set_avma(top), 0;
}

static int lend(host *h, GEN a, int only_rational, const char **result) {
    GEN text = GP("formula", a, stoi(only_rational));
    if (h->text) pari_free(h->text);
    *result = h->text = typ(text) == t_STR ? pari_strdup(GSTR(text)) : NULL;
    return fails(h);
}

static int printed(void *data, const void *a, const char **result) {
    const pari_sp top = avma;
    return gc_int(top, lend(data, lies(data, "print") ? gen_0 : A, 0, result));
}

static int coordinates(void *data, const void *a, const char **result) {
    const pari_sp top = avma;
    return gc_int(top, lend(data, gaddgs(A, lies(data, "coordinates")), H->only_rational, result));
}

// A field: its name, and in GP its 1 and its generator.
typedef struct { const char *name, *characteristic, *one, *generator; } field_kind;

static const field_kind Q = {"Q", "0", "1", "1"}, F7 = {"GF(7)", "7", "Mod(1, 7)", "1"}, F2 = {"GF(2)", "2", "Mod(1, 2)", "1"},
    F9 = {"GF(3)[a]/(a^2 + 1)", "3", "ffgen(Mod(1, 3)*(a^2 + 1))^0", "ffgen(Mod(1, 3)*(a^2 + 1))"},
    LARGE = {"GF(2^89 - 1)", "2^89 - 1", "Mod(1, 2^89 - 1)", "1"},
    EISENSTEIN = {"Q[a]/(a^2 + 3)", "0", "Mod(1, a^2 + 3)", "Mod(a, a^2 + 3)"},
    FUNCTIONS = {"GF(3)(t)", "3", "Pol(Mod(1, 3), t)", "Mod(1, 3)*t"};

static host host_of(const field_kind *k) { return (host){.one = gp_read_str(k->one), .generator = gp_read_str(k->generator)}; }

static etale_field_callbacks strict(const field_kind *k) {
    etale_field_callbacks table = {
        .size = sizeof table, .zero = zero, .one = one, .copy = copy, .release = release,
        .equal = equal, .neg = neg, .inv = inv, .add = add, .mul = mul, .factor = factors,
    };
    if (k == &FUNCTIONS) table.root_degree = 3, table.root_basis = root_basis, table.pth_root = pth_root;
    return table;
}

static etale_field_callbacks with_options(const field_kind *k) {
    etale_field_callbacks table = strict(k);
    table.sub = sub, table.hash = hash, table.random = drawn, table.integer = integer, table.dot = dot, table.print = printed;
    return table;
}

static etale_field_callbacks with_coordinates(const field_kind *k) {
    etale_field_callbacks table = with_options(k);
    table.standard_field = k->name, table.coordinates = coordinates;
    if (strchr(k->name, 'a')) table.generator = generator;
    if (strchr(k->name, 't')) table.variable = generator;
    return table;
}

typedef struct {
    const field_kind *k;
    // The formulas call the constant c0.
    const char *curve, *removed, *sheaf, *constant;
} problem;

#define TWIST(f, n) "{\"kummer\": \"" f "\", \"root\": -1, \"module\": " #n ", \"value\": -1}"

static const problem problems[] = {
    {&Q, "P1", "[\"x^2 - c0\", \"infinity\"]", "Z/2", "2/3"},
    {&FUNCTIONS, "P1", "[\"x^2 - c0\", \"infinity\"]", "Z/2", "t + 1/t"},
    {&F7, "y^2 = x^3 + c0*x + 2", "[]", "mu_3", "3"},
    {&F7, "y^2 = x^5 + c0*x", "[]", "Z/2", "3"},
    {&F2, "y^2 + y = x^3 + c0", "[]", "Z/3", "1"},
    {&F9, "y^2 = x^3 + c0*x + 1", "[]", "Z/2", "a + 1"},
    {&LARGE, "P1", "[\"x^3 + x - c0\"]", "Z/2", "5"},
    {&Q, "y^2 = x^3 + c0", "[]", "Z/3", "1"},
    {&Q, "y^2 = x^5 - c0*x", "[]", "Z/2", "4"},
    {&Q, "P1", "[]", TWIST("x^3 + c0", 3), "1"},
    {&Q, "y^2 = x^3 - x + c0", "[]", "mu_3", "1/4"},
    {&Q, "y^2 = x^5 - x - c0", "[]", "Z/2", "1"},
    {&FUNCTIONS, "y^2 = (x^3 - c0)*(x^3 - x - 1)", "[]", "Z/2", "t"},
    {&FUNCTIONS, "P1", "[\"x^3 - c0\", \"infinity\"]", "Z/4", "t"},
    {&EISENSTEIN, "y^2 = x^3 - c0*x", "[]", "Z/2", "a^2 + 7"},
    {&FUNCTIONS, "y^2 = x^3 + x^2 + c0*x", "[]", "Z/2", "t"},
    {&FUNCTIONS, "P1", "[\"x - c0\", \"x\"]", "Z/4", "t"},
};

static GEN value_of(const etale_expression *f, const etale_terms *terms) {
    GEN sum = gen_0;
    for (size_t i = 0; i < terms->count; i++) {
        GEN term = (GEN)terms->coefficients[i];
        for (size_t j = 0; j < f->variable_count; j++)
            term = gmul(term, gpowgs(gp_read_str(f->variables[j]), terms->exponents[i * f->variable_count + j]));
        sum = gadd(sum, term);
    }
    return sum;
}

// A formula of a built-in field, in PARI's elements.
static GEN read_over(const field_kind *k, const char *text) {
    GEN value = gp_read_str(text);
    return gmul(strchr(k->name, 'a') ? gsubst(value, varn(gp_read_str("a")), gp_read_str(k->generator)) : value, gp_read_str(k->one));
}

static GEN function_of(const field_kind *k, const host *h, const etale_expression *f) {
    return h ? gdiv(value_of(f, &f->numerator), value_of(f, &f->denominator)) : read_over(k, f->text);
}

typedef struct {
    // The invariants, and the shapes of the fields of the orbits.
    GEN module;
    const char *engine;
    // Of the first generator, if it is wanted.
    int wants_torsor;
    GEN modulus, function;
} answer;

static etale_status summarise(const field_kind *k, const host *h, const etale_cohomology *h1, answer *found) {
    const uint64_t *invariants, *frobenius;
    const char *engine;
    size_t rank, count, size, checks;
    int32_t proved;
    OK(etale_cohomology_invariants(context, h1, &invariants, &rank));
    OK(etale_cohomology_engine(context, h1, &engine));
    found->engine = GSTR(strtoGENstr(engine));
    GEN shapes = cgetg(1, t_VEC), matrix = zeromatcopy(rank, rank), orders = cgetg(rank + 1, t_VEC);
    for (size_t i = 0; i < rank; i++) gel(orders, i + 1) = utoi(invariants[i]);
    if (etale_cohomology_frobenius(context, h1, &frobenius) == ETALE_OK && frobenius) {
        for (size_t i = 0; i < rank * rank; i++) gcoeff(matrix, i / rank + 1, i % rank + 1) = utoi(frobenius[i]);
        shapes = GP("cycles", matrix, gel(orders, 1));
    } else {
        etale_orbits *orbits;
        const etale_expression *f;
        const etale_status status = etale_cohomology_orbits(context, h1, 0, &orbits);
        if (status) return status;
        OK(etale_orbits_count(context, orbits, &count, &proved, &checks));
        for (size_t i = 0; i < count; i++) {
            OK(etale_orbits_orbit(context, orbits, i, &size, &f));
            GEN g = function_of(k, h, f), one = gp_read_str(k->one);
            // The formula that `print` gives is the same polynomial.
            CHECK(!f->text || (h && h->liar) || gequal0(gsub(g, read_over(k, f->text))));
            shapes = vec_append(shapes, GP("shape", g, one));
        }
        etale_orbits_free(orbits);
    }
    found->module = mkvec2(orders, GP("sorted", shapes));
    if (!found->wants_torsor) return ETALE_OK;

    etale_torsor *torsor;
    const etale_expression *modulus, *image, *f, *w;
    uint64_t order;
    const etale_status status = etale_cohomology_torsor(context, h1, (int64_t[8]){1}, rank, &torsor);
    if (status) return status;
    OK(etale_torsor_field(context, torsor, &modulus, &image));
    OK(etale_torsor_cover(context, torsor, 0, &order, &f, &w));
    found->modulus = function_of(k, h, modulus), found->function = function_of(k, h, f);
    etale_torsor_free(torsor);
    return ETALE_OK;
}

// Over the built-in field if there is no host.
static etale_status solve(const problem *q, const etale_field_callbacks *table, host *h, const char *order, answer *found) {
    etale_field *field = NULL;
    etale_curve *curve = NULL;
    etale_places *removed = NULL;
    etale_sheaf *sheaf = NULL;
    etale_cohomology *h1 = NULL;
    const void *constant = h ? (const void *)read_over(q->k, q->constant) : q->constant;
    etale_status status = h ? etale_field_from_callbacks(context, table, h, q->k->characteristic, order, &field)
                            : etale_field_parse(context, q->k->name, &field);
    if (h) h->is_waiting = 0;
    if (!status) status = etale_curve_parse(context, field, q->curve, &constant, 1, &curve);
    if (!status) status = etale_places_parse(context, curve, q->removed, &constant, 1, &removed);
    if (!status) status = etale_sheaf_parse(context, curve, q->sheaf, &constant, 1, &sheaf);
    if (!status) status = etale_h1(context, sheaf, removed, &h1);
    if (!status) status = summarise(q->k, h, h1, found);
    etale_field_free(field), etale_curve_free(curve), etale_places_free(removed), etale_sheaf_free(sheaf), etale_cohomology_free(h1);
    if (h && h->text) pari_free(h->text), h->text = NULL;
    CHECK(!h || h->live == 0);
    return status;
}

// Returns the answer over the host, for which the engine "any" is one that needs no order and no coordinates.
static answer compare(const problem *q, etale_field_callbacks table, host h, const char *order, const char *engine) {
    answer native = {0}, found = {0};
    OK(solve(q, NULL, NULL, NULL, &native));
    if (!strcmp(engine, "groupoid")) OK(etale_context_set_engine(context, engine));
    OK(solve(q, &table, &h, order, &found));
    OK(etale_context_set_engine(context, "auto"));
    CHECK(gequal(native.module, found.module) && !strcmp(native.engine, "picard"));
    CHECK(strcmp(engine, "any") ? !strcmp(found.engine, engine) : strcmp(found.engine, "picard"));
    return found;
}

static void strict_black_boxes(void) {
    for (size_t i = 0; i < (quick ? 2 : sizeof problems / sizeof *problems); i++)
        compare(&problems[i], strict(problems[i].k), host_of(problems[i].k), NULL, "any");
    if (quick) return;
    for (const size_t *i = (size_t[]){1, 2, 4, 5, 7, 9, 0}; *i; i++)
        compare(&problems[*i], strict(problems[*i].k), host_of(problems[*i].k), NULL, "groupoid");
    answer found = {.wants_torsor = 1};
    host h = host_of(&Q);
    const etale_field_callbacks table = strict(&Q);
    OK(solve(&problems[7], &table, &h, NULL, &found));
    CHECK(!gequal0(GP("has_divisible_norm", found.function, found.modulus, gp_read_str("x^3 + 1"), stoi(3))));
}

static void optional_entries(void) {
    for (size_t i = 0; i < (quick ? 1 : 6); i++) compare(&problems[i], with_options(problems[i].k), host_of(problems[i].k), NULL, "any");
    // With its order, GF(9) gets a generator from `factor` or from `random`.
    etale_field_callbacks table = with_options(&F9);
    table.factor = NULL;
    compare(&problems[5], strict(&F9), host_of(&F9), "9", "picard");
    if (!quick) compare(&problems[5], table, host_of(&F9), "9", "picard");
}

static void coordinates_run_the_native_engines(void) {
    const problem others[] = {
        {&F7, "y^2 = x^5 + x + c0", "[]", "mu_3", "3"},
        {&Q, "y^2 = x^3 - x + c0", "[]", "mu_3", "1/4"},
        {&F9, "y^2 = x^3 + c0*x + 1", "[]", "Z/4", "a + 1"},
        {&LARGE, "P1", "[\"x^3 + x - c0\"]", "Z/2", "5"},
        {&EISENSTEIN, "y^2 = x^3 + x + c0", "[]", "Z/2", "a/2"},
        {&FUNCTIONS, "y^2 = x^3 + x^2 + c0", "[]", "Z/2", "t"},
    };
    for (const problem *q = others; q < others + (quick ? 1 : 6); q++) {
        etale_field_callbacks table = with_coordinates(q->k);
        answer native = {.wants_torsor = 1}, found = native;
        host h = host_of(q->k);
        table.factor = NULL;
        OK(solve(q, NULL, NULL, NULL, &native));
        OK(solve(q, &table, &h, NULL, &found));
        CHECK(gequal(native.module, found.module) && !strcmp(found.engine, "picard"));
        // Built in, the field of a torsor over GF(9) is given over GF(3).
        if (q->k != &F9) CHECK(gequal0(gsub(native.modulus, found.modulus)) && gequal0(gsub(native.function, found.function)));
    }
}

// Q(sqrt(-3)) has coordinates only in Q. It splits the orbits of E[3] further, and holds a constant that Q lacks.
static void a_field_larger_than_its_coordinates(void) {
    etale_field_callbacks table = strict(&EISENSTEIN);
    host h = host_of(&EISENSTEIN);
    h.only_rational = 1, table.standard_subfield = "Q", table.coordinates = coordinates;
    compare(&(problem){&EISENSTEIN, "P1", "[\"x\", \"x - c0\"]", "Z/3", "a"}, table, h, NULL, "any");
    if (quick) return;
    const problem q = {&EISENSTEIN, "y^2 = x^3 + c0", "[]", "Z/3", "1"};
    CHECK(lg(gel(compare(&q, table, h, NULL, "picard").module, 2)) - 1 == 5);
    const problem twisted = {&EISENSTEIN, "P1", "[\"x\", \"infinity\"]", "Z/3", "1"};
    // Over Q the field of this torsor is the host's own, so the groupoid engine gives it.
    answer found = {.wants_torsor = 1};
    OK(solve(&twisted, &table, &h, NULL, &found));
    CHECK(degree(found.modulus) == 1);
}

// The place x^2 + x + 1 of the subfield has a smaller stalk, and is two places over the host's field.
static void sections_over_a_larger_field(void) {
    etale_field_callbacks table = strict(&EISENSTEIN);
    host h = host_of(&EISENSTEIN);
    h.only_rational = 1, table.standard_subfield = "Q", table.coordinates = coordinates;
    etale_field *field;
    etale_curve *line;
    etale_sheaf *sheaf;
    etale_cohomology *h1;
    etale_torsor *torsor;
    const etale_places *places;
    size_t count;
    const char *form = "{\"recollement\": \"mu_4\", \"stalks\": [{\"at\": \"x - 1\", \"module\": []}, "
                       "{\"at\": \"x^2 + x + 1\", \"module\": [2], \"map\": [[2]]}]}";
    OK(etale_field_from_callbacks(context, &table, &h, "0", NULL, &field));
    OK(etale_curve_parse(context, field, "P1", NULL, 0, &line));
    OK(etale_sheaf_parse(context, line, form, NULL, 0, &sheaf));
    OK(etale_h1(context, sheaf, NULL, &h1));
    OK(etale_cohomology_torsor(context, h1, (int64_t[]){0, 0}, 2, &torsor));
    OK(etale_torsor_trivialised_at(context, torsor, 0, &places));
    OK(etale_places_count(context, places, &count));
    CHECK(count == 3);
    etale_torsor_free(torsor), etale_cohomology_free(h1), etale_sheaf_free(sheaf), etale_curve_free(line), etale_field_free(field);
    if (h.text) pari_free(h.text);
    CHECK(h.live == 0);
}

// The required entries give what the built-in field does.
static void every_computation(void) {
    const field_kind *kinds[] = {&F7, &Q, &FUNCTIONS};
    for (size_t i = 0; i < (quick ? 1 : 3); i++) {
        const etale_field_callbacks table = strict(kinds[i]);
        host h = host_of(kinds[i]);
        etale_field *field;
        etale_curve *line;
        etale_places *ends;
        etale_sheaf *sheaf;
        etale_map *inverse;
        etale_cohomology *open, *compact, *other;
        etale_matrix *matrix;
        etale_splitting_field *splitting;
        const uint64_t *invariants;
        uint64_t n, class[1];
        size_t rank;
        int64_t euler;
        OK(etale_field_from_callbacks(context, &table, &h, kinds[i]->characteristic, NULL, &field));
        OK(etale_curve_parse(context, field, "P1", NULL, 0, &line));
        OK(etale_places_parse(context, line, "[\"x\", \"infinity\"]", NULL, 0, &ends));
        OK(etale_sheaf_parse(context, line, "mu_4", NULL, 0, &sheaf));
        OK(etale_map_parse(context, line, line, "1/x", NULL, 0, &inverse));
        OK(etale_h1(context, sheaf, ends, &open));
        OK(etale_h1_compact(context, sheaf, ends, &compact));
        OK(etale_sheaf_euler_characteristic(context, sheaf, NULL, 0, &euler));
        OK(etale_cohomology_in_degree(context, compact, 2, &other));
        OK(etale_cohomology_invariants(context, other, &invariants, &rank));
        CHECK(euler == 2 && rank == 1 && invariants[0] == 4);
        etale_cohomology_free(other);
        OK(etale_cohomology_map_to(context, open, open, inverse, NULL, 0, 0, &matrix));
        CHECK(matrix->entries[0] == 3);
        etale_matrix_free(matrix);
        OK(etale_cohomology_pairing(context, compact, open, &n, &matrix));
        CHECK(n == 4 && matrix->entries[0] % 2);
        etale_matrix_free(matrix);
        OK(etale_cohomology_class_of(context, open, NULL, NULL, NULL, NULL, (const char *[]){"x^2*(x + 1)^4"}, NULL, NULL, 1, NULL, 0, class, 1));
        CHECK(class[0] == 2);
        OK(etale_cohomology_splitting_field(context, compact, &splitting));
        etale_splitting_field_free(splitting), etale_cohomology_free(open), etale_cohomology_free(compact), etale_map_free(inverse);
        etale_sheaf_free(sheaf), etale_places_free(ends), etale_curve_free(line), etale_field_free(field);
        if (h.text) pari_free(h.text);
        CHECK(h.live == 0);
    }
}

static void ignore(void *data, const void *a) { (void)data, (void)a; }

static void counts_in_the_result(void) {
    const etale_field_callbacks table = strict(&Q);
    host h = host_of(&Q);
    etale_field *field;
    uint64_t before, after;
    char *result, expected[40];
    OK(etale_field_from_callbacks(context, &table, &h, "0", NULL, &field));
    OK(etale_field_calls(context, field, "factor", &before));
    OK(etale_run_job_over(context, field, NULL, 0, "h1", "{\"curve\": \"P1\", \"sheaf\": \"Z/3\", \"remove\": [\"x\", \"infinity\"]}",
                          "json", ignore, NULL, &result));
    OK(etale_field_calls(context, field, "factor", &after));
    sprintf(expected, "\"factor\":%d,", (int)(after - before));
    CHECK(after > before && strstr(strstr(result, "\"calls\""), expected));
    etale_string_free(result);
    etale_field_free(field);
}

// Failures and cancellations at calls spread over the making of a field, and over whole computations of each engine.
static void a_failure_at_any_call(void) {
    const struct { const problem *q; etale_field_callbacks table; const char *engine; int is_late; } runs[] = {
        {&problems[0], strict(&Q), "groupoid", 1},
        {&problems[2], strict(&F7), "auto", 1},
        {&problems[0], with_options(&Q), "auto", 0},
        {&problems[1], with_coordinates(&FUNCTIONS), "auto", 0},
        {&problems[13], with_options(&FUNCTIONS), "auto", 1},
        {&problems[0], with_coordinates(&Q), "auto", 1},
    };
    int cancelled = 0;
    for (size_t i = 0; i < (quick ? 3 : 6); i++) {
        const pari_sp top = avma;
        answer expected = {.wants_torsor = 1}, found = expected;
        host fresh = host_of(runs[i].q->k);
        fresh.is_waiting = runs[i].is_late;
        host whole = fresh;
        OK(etale_context_set_engine(context, runs[i].engine));
        OK(solve(runs[i].q, &runs[i].table, &whole, NULL, &expected));
        for (long k = whole.calls; k > 0; k -= 1 + whole.calls / (quick ? 3 : 12)) {
            host h = fresh;
            h.fail_at = k;
            FAILS(solve(runs[i].q, &runs[i].table, &h, NULL, &found), ETALE_CALLBACK, "failed with status");
            h = fresh, h.cancel_at = k;
            const etale_status status = solve(runs[i].q, &runs[i].table, &h, NULL, &found);
            CHECK(status == ETALE_CANCELLED || (status == ETALE_OK && gequal(found.module, expected.module)));
            cancelled += status == ETALE_CANCELLED;
            // A cancellation that comes after the last poll would wait for the next call.
            etale_context_free(context), context = etale_context_new();
            OK(etale_context_set_engine(context, runs[i].engine));
        }
        set_avma(top);
    }
    CHECK(cancelled > 3);
}

// Each wrong entry is named when the field is made, and by etale_field_check if it goes wrong later.
static void the_wrong_entry_is_named(void) {
    const struct { const field_kind *k; const char *liar; } cases[] = {
        {&Q, "copy"}, {&Q, "equal"}, {&Q, "neg"}, {&Q, "inv"}, {&Q, "add"}, {&Q, "mul"}, {&Q, "sub"}, {&Q, "hash"}, {&Q, "random"},
        {&Q, "integer"}, {&Q, "dot"}, {&Q, "print"}, {&Q, "coordinates"}, {&Q, "factor"}, {&Q, "factor: none"}, {&Q, "factor: roots"},
        {&Q, "factor: degrees"}, {&F7, "factor: roots"}, {&FUNCTIONS, "pth_root"}, {&FUNCTIONS, "root_basis"}, {&EISENSTEIN, "generator"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i += quick ? 4 : 1) {
        const etale_field_callbacks table = with_coordinates(cases[i].k);
        const char *p = cases[i].k->characteristic;
        host h = host_of(cases[i].k);
        etale_field *field;
        char name[40];
        sprintf(name, "the callback `%.*s` is wrong", (int)strcspn(cases[i].liar, ":"), cases[i].liar);
        OK(etale_field_from_callbacks(context, &table, &h, p, NULL, &field));
        OK(etale_field_check(context, field, (const void *[]){h.generator}, 1, quick ? 1 : 8));
        h.liar = cases[i].liar;
        // The library keeps the basis and the generator, and asks for them only once.
        if (i < 19) FAILS(etale_field_check(context, field, NULL, 0, 8), ETALE_CALLBACK, name);
        etale_field_free(field);
        FAILS(etale_field_from_callbacks(context, &table, &h, p, NULL, &field), ETALE_CALLBACK, name);
        CHECK(h.live == 0);
        if (h.text) pari_free(h.text);
    }
}

// Lies that start after the field was tested: all from some call on, or one alone in a short computation.
static void a_host_that_lies(void) {
    const char *const liars[] = {"mul", "factor: none", "add", "inv", "neg", "factor", "equal"};
    for (int once = quick; once < 2; once++) {
        const problem *q = &problems[quick ? 0 : once ? 7 : 10];
        const etale_field_callbacks table = strict(q->k);
        answer expected = {0}, found = {0};
        for (size_t i = 0; i < (quick ? 2 : 7); i++) {
            host whole = host_of(q->k);
            int caught = 0;
            whole.is_waiting = 1, whole.liar = liars[i], whole.lie_from = LONG_MAX;
            OK(solve(q, &table, &whole, NULL, &expected));
            for (long k = 1; k <= whole.liar_calls; k += 1 + whole.liar_calls / (quick ? 2 : 12)) {
                host h = host_of(q->k);
                h.is_waiting = 1, h.liar = liars[i], h.lie_from = k, h.lie_until = once ? k : 0;
                const etale_status status = solve(q, &table, &h, NULL, &found);
                CHECK(status == ETALE_CALLBACK || (status == ETALE_OK && gequal(found.module, expected.module)));
                caught += status == ETALE_CALLBACK;
            }
            CHECK(caught > 0 || quick);
        }
    }
}

static void wrong_descriptions(void) {
    host rationals = host_of(&Q), nine = host_of(&F9), functions = host_of(&FUNCTIONS);
    etale_field *field;
    etale_field_callbacks table = strict(&Q);
    FAILS(etale_field_from_callbacks(context, &table, &rationals, "2^89 - 1", NULL, &field), ETALE_CALLBACK, "characteristic");
    FAILS(etale_field_from_callbacks(context, &table, &nine, "0", NULL, &field), ETALE_CALLBACK, "characteristic");
    FAILS(etale_field_from_callbacks(context, &table, &rationals, "6", NULL, &field), ETALE_INVALID_FIELD, "6");
    FAILS(etale_field_from_callbacks(context, &table, &rationals, "0", "7", &field), ETALE_INVALID_FIELD, "7");
    // No element outside GF(3) is to be seen, but `factor` gives the order away.
    FAILS(etale_field_from_callbacks(context, &table, &nine, "3", "3", &field), ETALE_CALLBACK, "the order 3");
    FAILS(etale_field_from_callbacks(context, &table, &nine, "3", "27", &field), ETALE_CALLBACK, "the order 27");
    FAILS(etale_field_from_callbacks(context, &table, &nine, "3", "81", &field), ETALE_CALLBACK, "the order 81");
    OK(etale_field_from_callbacks(context, &table, &functions, "3", NULL, &field));
    FAILS(etale_field_check(context, field, (const void *[]){functions.generator}, 1, 2), ETALE_INVALID_ARGUMENT, "imperfect");
    etale_field_free(field);
    table.factor = NULL;
    FAILS(etale_field_from_callbacks(context, &table, &rationals, "0", NULL, &field), ETALE_INVALID_ARGUMENT, "`factor`");
    table = strict(&FUNCTIONS), table.root_degree = 2;
    FAILS(etale_field_from_callbacks(context, &table, &functions, "3", NULL, &field), ETALE_INVALID_FIELD, "degree 2");
    table = with_coordinates(&F9);
    FAILS(etale_field_from_callbacks(context, &table, &nine, "3", "3", &field), ETALE_INVALID_FIELD, "order");
    FAILS(etale_field_from_callbacks(context, &table, &rationals, "0", NULL, &field), ETALE_INVALID_FIELD, "characteristic");
    table.standard_field = "GF(9)";
    FAILS(etale_field_from_callbacks(context, &table, &nine, "3", NULL, &field), ETALE_INVALID_FIELD, "modulus");
    table.standard_field = "GF(3)";
    FAILS(etale_field_from_callbacks(context, &table, &nine, "3", NULL, &field), ETALE_CALLBACK, "wrong");
    CHECK(!rationals.live && !nine.live && !functions.live);
    if (nine.text) pari_free(nine.text);
}

int main(int argc, char **argv) {
    (void)argv;
    quick = argc > 1;
    context = etale_context_new();
    pari_init_opts(1 << 26, 1000, INIT_DFTm | INIT_JMPm | INIT_noIMTm);
    pari_mt_nbthreads = 1;
    gp_read_file("tests/c/black_boxes.gp");
    OK(etale_context_set_limit(context, "check_interval", 23));
    RUN(strict_black_boxes);
    RUN(optional_entries);
    RUN(coordinates_run_the_native_engines);
    RUN(a_field_larger_than_its_coordinates);
    RUN(sections_over_a_larger_field);
    RUN(every_computation);
    RUN(counts_in_the_result);
    RUN(a_failure_at_any_call);
    RUN(the_wrong_entry_is_named);
    OK(etale_context_set_limit(context, "check_interval", 1));
    RUN(a_host_that_lies);
    RUN(wrong_descriptions);
    pari_close_opts(INIT_DFTm | INIT_noIMTm);
    etale_context_free(context);
    return 0;
}
