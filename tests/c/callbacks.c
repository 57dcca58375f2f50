// Callback fields: the same modules as over built-in fields, and an error, with no leak, when the host fails or lies.
#include "check.h"

#include <pthread.h>

static etale_context *context;

// Set by any argument, for valgrind: fewer problems and fewer points of failure.
static int quick;

// GF(p), or GF(p)[i] with i^2 = -1 when p is 3 mod 4. An element is a cell on the heap, so valgrind sees any misuse.
typedef struct { int re, im; } element;
typedef struct {
    int p;
    long calls, live, destroyed;
    // The call that fails, and the first from which products are wrong; 0 for never.
    long fail_at, lie_from;
    // The products so far, and the only one that is wrong.
    long products, lie_at;
} host;

#define A ((const element *)a)
#define B ((const element *)b)

static int fails(host *h) { return ++h->calls == h->fail_at; }

static int make(host *h, int re, int im, void **result) {
    if (fails(h)) return 42;
    element *e = malloc(sizeof *e);
    *e = (element){(re % h->p + h->p) % h->p, (im % h->p + h->p) % h->p};
    h->live++;
    *result = e;
    return 0;
}

static int zero(void *h, void **r) { return make(h, 0, 0, r); }
static int one(void *h, void **r) { return make(h, 1, 0, r); }
static int generator(void *h, void **r) { return make(h, 0, 1, r); }
static int copy(void *h, const void *a, void **r) { return make(h, A->re, A->im, r); }
static int neg(void *h, const void *a, void **r) { return make(h, -A->re, -A->im, r); }
static int add(void *h, const void *a, const void *b, void **r) { return make(h, A->re + B->re, A->im + B->im, r); }
static int sub(void *h, const void *a, const void *b, void **r) { return make(h, A->re - B->re, A->im - B->im, r); }
static void release(void *h, void *a) { ((host *)h)->live--, free(a); }
static void destroy(void *h) { ((host *)h)->destroyed += 1 + ((host *)h)->live; }
static int hash(void *h, const void *a, uint64_t *r) { return *r = A->re + 1000 * A->im, fails(h); }
static int equal(void *h, const void *a, const void *b, int *r) { return *r = A->re == B->re && A->im == B->im, fails(h); }

static int mul(void *data, const void *a, const void *b, void **r) {
    host *h = data;
    int lie = ++h->products == h->lie_at || (h->lie_from && h->calls >= h->lie_from && A->re == 3 && B->re == 2);
    return make(h, A->re * B->re - A->im * B->im + lie, A->re * B->im + A->im * B->re, r);
}

static int inv(void *data, const void *a, void **r) {
    int p = ((host *)data)->p, norm = (A->re * A->re + A->im * A->im) % p, c = 1;
    CHECK(norm);
    while (c * norm % p != 1) c++;
    return make(data, c * A->re, -c * A->im, r);
}

static const etale_field_callbacks required = {
    .size = sizeof required, .zero = zero, .one = one, .copy = copy, .release = release,
    .equal = equal, .neg = neg, .inv = inv, .add = add, .mul = mul, .destroy = destroy,
};
static etale_field_callbacks full, generated;

typedef struct {
    const char *p, *order, *native, *curve, *removed, *sheaf;
    element constant;
    const char *constant_text;
} problem;

static const problem problems[] = {
    {"7", "7", "GF(7)", "y^2 = x^3 + c0*x + 2", "[\"infinity\", [\"x - 5\", \"y - 4\"]]", "mu_3", {3, 0}, "3"},
    {"7", "7", "GF(7)", "y^2 = x^5 + x + c0", "[]", "mu_2", {3, 0}, "3"},
    {"3", "9", "GF(3)[a]/(a^2 + 1)", "y^2 = x^3 + c0*x + 1", "x", "Z/4", {1, 1}, "1 + a"},
    {"2", "2", "GF(2)", "x^3*y + y^3 + c0*x", "[]", "mu_3", {1, 0}, "1"},
};

// What does not depend on the generators: for each k, the number of vectors that the k-th power of Frobenius fixes.
typedef struct { size_t rank; uint64_t order, fixed[12]; } summary;

static summary summarise(const etale_cohomology *h1) {
    summary s = {0};
    const uint64_t *invariants, *matrix;
    OK(etale_cohomology_invariants(context, h1, &invariants, &s.rank));
    OK(etale_cohomology_frobenius(context, h1, &matrix));
    CHECK(0 < s.rank && s.rank <= 8);
    uint64_t n = s.order = invariants[0], size = 1;
    for (size_t i = 0; i < s.rank; i++) size *= n;
    for (uint64_t index = 0; index < size; index++) {
        uint64_t start[8] = {0}, v[8], w[8] = {0};
        for (uint64_t i = 0, rest = index; i < s.rank; i++, rest /= n) start[i] = rest % n;
        memcpy(v, start, sizeof v);
        for (int k = 0; k < 12; k++) {
            for (size_t i = 0; i < s.rank; i++) {
                w[i] = 0;
                for (size_t j = 0; j < s.rank; j++) w[i] = (w[i] + matrix[i * s.rank + j] * v[j]) % n;
            }
            memcpy(v, w, sizeof v);
            s.fixed[k] += !memcmp(v, start, sizeof v);
        }
    }
    return s;
}

// Appends a polynomial to `text` with its coefficients as constants, as a host without a text form must.
static void write_terms(char *text, const etale_expression *e, const etale_terms *terms, const void **constants, size_t *count) {
    text += strlen(text);
    text += sprintf(text, "(0");
    CHECK(*count + terms->count <= 1000);
    for (size_t i = 0; i < terms->count; i++) {
        text += sprintf(text, " + c%zu", *count);
        constants[(*count)++] = terms->coefficients[i];
        for (size_t j = 0; j < e->variable_count; j++)
            text += sprintf(text, "*%s^%u", e->variables[j], (unsigned)terms->exponents[i * e->variable_count + j]);
    }
    sprintf(text, ")");
}

// Takes the torsor of the last generator out as arrays, and passes it back.
static etale_status round_trip(const etale_cohomology *h1, size_t rank) {
    static char function[40000], modulus[40000];
    const void *constants[1000];
    int64_t class[8] = {0};
    uint64_t order, found[8];
    size_t count = 0;
    etale_torsor *torsor;
    const etale_expression *m, *a, *f, *w;
    class[rank - 1] = 1;
    etale_status status = etale_cohomology_torsor(context, h1, class, rank, &torsor);
    if (status) return status;
    OK(etale_torsor_field(context, torsor, &m, &a));
    OK(etale_torsor_cover(context, torsor, 0, &order, &f, &w));
    *function = *modulus = 0;
    write_terms(modulus, m, &m->numerator, constants, &count);
    write_terms(function, f, &f->numerator, constants, &count);
    write_terms(strcat(function, "/"), f, &f->denominator, constants, &count);
    status = etale_cohomology_class_of(context, h1, modulus, a ? a->text : NULL, NULL, NULL, (const char *[]){function}, NULL, NULL, 1, constants, count, found, rank);
    for (size_t i = 0; !status && i < rank; i++) CHECK((int64_t)found[i] == class[i]);
    etale_torsor_free(torsor);
    return status;
}

// With `retry`, a step that a callback spoils is tried again on the same handles, and must then succeed.
#define STEP(call) \
    if (!status && (status = (call)) && retry) \
        CHECK(status == ETALE_CALLBACK && strstr(etale_context_message(context), "failed with status")), \
            ++*retry, status = (call)

// Over the built-in field if there is no table.
static etale_status solve(const problem *q, const etale_field_callbacks *table, host *h, int *retry, summary *s) {
    etale_field *field = NULL;
    etale_curve *curve = NULL;
    etale_places *removed = NULL;
    etale_sheaf *sheaf = NULL;
    etale_cohomology *h1 = NULL;
    const void *constant = table ? (const void *)&q->constant : q->constant_text;
    etale_status status = ETALE_OK;
    STEP(table ? etale_field_from_callbacks(context, table, h, q->p, q->order, &field) : etale_field_parse(context, q->native, &field));
    STEP(etale_curve_parse(context, field, q->curve, &constant, 1, &curve));
    int accepted = field != NULL;
    etale_field_free(field);
    STEP(etale_places_parse(context, curve, q->removed, NULL, 0, &removed));
    STEP(etale_sheaf_parse(context, curve, q->sheaf, NULL, 0, &sheaf));
    etale_curve_free(curve);
    STEP(etale_h1(context, sheaf, removed, &h1));
    etale_sheaf_free(sheaf);
    etale_places_free(removed);
    if (!status) *s = summarise(h1);
    if (!h || !h->lie_from) STEP(round_trip(h1, s->rank));
    etale_cohomology_free(h1);
    CHECK(!h || (h->live == 0 && h->destroyed == accepted));
    return status;
}

static void same_modules_as_built_in_fields(void) {
    for (size_t i = 0; i < (quick ? 1 : sizeof problems / sizeof *problems); i++) {
        summary native, foreign;
        host h = {.p = atoi(problems[i].p)};
        OK(solve(&problems[i], NULL, NULL, NULL, &native));
        OK(solve(&problems[i], i == 2 ? &generated : &required, &h, NULL, &foreign));
        CHECK(!memcmp(&native, &foreign, sizeof native));
    }
}

static void a_failure_at_any_call(void) {
    summary expected, found;
    host whole = {.p = 7};
    OK(solve(problems, &full, &whole, NULL, &expected));
    for (long k = 1; k <= whole.calls; k += quick ? whole.calls / 2 - 1 : k < whole.calls / 20 ? 1 + k : whole.calls / 20) {
        host h = {.p = 7, .fail_at = k};
        int retries = 0;
        OK(solve(problems, &full, &h, &retries, &found));
        CHECK(retries == 1 && !memcmp(&expected, &found, sizeof found));
    }
}

// With few answers verified, a lie that starts after the field was tested may go unseen, but it must end in a status.
static void a_host_that_lies(void) {
    summary s;
    host whole = {.p = 7};
    int caught = 0;
    OK(solve(problems, &full, &whole, NULL, &s));
    for (long k = 1; k <= whole.calls; k += 1 + (quick ? 7 * k : k)) {
        host h = {.p = 7, .lie_from = k};
        etale_status status = solve(problems, &full, &h, NULL, &s);
        CHECK(status != ETALE_INTERNAL);
        caught += status == ETALE_CALLBACK;
    }
    CHECK(caught > 4);
}

static void one_wrong_product_is_an_error(void) {
    summary s;
    host whole = {.p = 7};
    OK(solve(problems, &full, &whole, NULL, &s));
    CHECK(whole.products > 4 * 32768);
    for (long k = whole.products; k > 0; k -= 1 + whole.products / 16) {
        host h = {.p = 7, .lie_at = k};
        CHECK(solve(problems, &full, &h, NULL, &s) == ETALE_CALLBACK);
    }
}

static pthread_t caller;
static etale_field *spare;

// A product that uses the library, under the context of the running call, and frees a handle.
static int nested_mul(void *data, const void *a, const void *b, void **r) {
    CHECK(pthread_equal(pthread_self(), caller));
    if (((host *)data)->calls % 512 == 0) {
        etale_field_free(spare);
        OK(etale_context_set_seed(context, 0));
        OK(etale_field_parse(context, "GF(49)", &spare));
    }
    return mul(data, a, b, r);
}

static void *solve_nested(void *found) {
    etale_field_callbacks table = full;
    host h = {.p = 7};
    table.mul = nested_mul, caller = pthread_self();
    OK(solve(problems, &table, &h, NULL, found));
    return NULL;
}

static void callbacks_stay_on_the_thread_and_may_call_back(void) {
    summary native, found;
    pthread_t thread;
    OK(solve(problems, NULL, NULL, NULL, &native));
    CHECK(!pthread_create(&thread, NULL, solve_nested, &found) && !pthread_join(thread, NULL));
    CHECK(spare && !memcmp(&native, &found, sizeof found));
    etale_field_free(spare);
}

static void wrong_tables(void) {
    host h = {.p = 7};
    etale_field *field;
    etale_curve *curve;
    etale_field_callbacks table = full;
    FAILS(etale_field_from_callbacks(context, &full, &h, "5", "5", &field), ETALE_CALLBACK, "it is false that");
    FAILS(etale_field_from_callbacks(context, &generated, &h, "7", "343", &field), ETALE_CALLBACK, "it is false that");
    FAILS(etale_field_from_callbacks(context, &generated, &h, "7", "7^4", &field), ETALE_CALLBACK, "generates");
    FAILS(etale_field_from_callbacks(context, &full, &h, "7", "14", &field), ETALE_INVALID_FIELD, "14");
    FAILS(etale_field_from_callbacks(context, &required, &h, "7", "49", &field), ETALE_INVALID_ARGUMENT, "`factor`");
    table.add = sub;
    FAILS(etale_field_from_callbacks(context, &table, &h, "7", "7", &field), ETALE_CALLBACK, "it is false that");
    table.add = NULL;
    FAILS(etale_field_from_callbacks(context, &table, &h, "7", "7", &field), ETALE_INVALID_ARGUMENT, "`add` is NULL");
    table.size = 0;
    FAILS(etale_field_from_callbacks(context, &table, &h, "7", "7", &field), ETALE_INVALID_ARGUMENT, "size");
    CHECK(h.live == 0 && h.destroyed == 0);

    // A table from the first version ends at `destroy`, so what follows is not read.
    table = full, table.size = offsetof(etale_field_callbacks, factor), table.root_degree = 5;
    OK(etale_field_from_callbacks(context, &table, &(host){.p = 7}, "7", "7", &field));
    etale_field_free(field);

    // A table from a later version, for a field larger than its stated order.
    struct { etale_field_callbacks known; void *more[3]; } later = {full, {0}};
    later.known.size = sizeof later;
    uint64_t products;
    OK(etale_field_from_callbacks(context, &later.known, &h, "7", "7", &field));
    OK(etale_field_calls(context, field, "checks", &products));
    CHECK(0 < products && (long)products < h.calls);
    FAILS(etale_curve_parse(context, field, "y = c0*x", (const void *[]){&(element){0, 1}}, 1, &curve), ETALE_CALLBACK, "order 7");
    etale_field_free(field);
    CHECK(h.live == 0 && h.destroyed == 1);
}

int main(int argc, char **argv) {
    (void)argv;
    quick = argc > 1;
    context = etale_context_new();
    full = required;
    full.sub = sub, full.hash = hash;
    generated = full, generated.generator = generator;
    if (!quick) RUN(one_wrong_product_is_an_error);
    OK(etale_context_set_limit(context, "check_interval", 23));
    RUN(same_modules_as_built_in_fields);
    RUN(a_failure_at_any_call);
    RUN(a_host_that_lies);
    if (!quick) RUN(callbacks_stay_on_the_thread_and_may_call_back);
    RUN(wrong_tables);
    etale_context_free(context);
    return 0;
}
