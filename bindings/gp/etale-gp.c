// The GP plug-in: runs one job, over a built-in field or one made of closures. etale.gp does the rest.
//
// PARI reports errors and signals by longjmp, which must not cross the library. So each callback catches its error,
// signals are held back while the library runs, and both are raised once everything is released.
#include <etale.h>
#include <pari/pari.h>
#include <pari/paripriv.h>
#include <signal.h>

// The entries of a field, as etalejob() lays them out: four strings, a vector and closures. A missing one is 0.
enum {
    CHARACTERISTIC = 1, ORDER, STANDARD_FIELD, STANDARD_SUBFIELD, ROOT_BASIS,
    ZERO, ONE, EQUAL, NEG, INV, ADD, MUL, GENERATOR, SUB, HASH, FACTOR, PTH_ROOT, RANDOM, COORDINATES, VARIABLE, FIELD_LENGTH
};

// Elements are clones. The closures are arguments of the running call, and need none.
typedef struct {
    GEN field, progress;
    // A clone of the first error in a callback.
    GEN error;
    // A clone of the last text that was lent.
    GEN lent;
    // Clones of the elements of the result.
    GEN *received;
    size_t received_count;
} host;

// What a callback computes, on the PARI stack.
typedef GEN (*step)(host *, const void *arguments);

// A clone of the value of a step, or NULL after an error.
static GEN attempt(host *h, step compute, const void *arguments) {
    if (h->error) return NULL;
    const pari_sp top = avma;
    GEN volatile value = NULL;
    struct pari_evalstate state;
    evalstate_save(&state);
    pari_CATCH(CATCH_ALL) {
        h->error = gclone(pari_err_last());
        evalstate_restore(&state);
    }
    pari_TRY { value = gclone(compute(h, arguments)); }
    pari_ENDCATCH;
    set_avma(top);
    return value;
}

typedef struct {
    int entry;
    const void *a, *b;
} operation;

static GEN operate(host *h, const void *arguments) {
    const operation *o = arguments;
    GEN f = gel(h->field, o->entry), a = (GEN)o->a, b = (GEN)o->b;
    if (!a) return closure_callgenall(f, 0);
    GEN value = b ? closure_callgen2(f, a, b) : closure_callgen1(f, a);
    if (o->entry == HASH && typ(value) != t_INT) pari_err_TYPE("etale [hash]", value);
    if (o->entry == COORDINATES && typ(value) != t_STR) pari_err_TYPE("etale [coordinates]", value);
    if (o->entry == PTH_ROOT && (typ(value) != t_VEC || lg(value) != lg(gel(h->field, ROOT_BASIS))))
        pari_err_TYPE("etale [pth_root]", value);
    return value;
}

static int make(void *data, int entry, const void *a, const void *b, void **result) {
    return !(*result = attempt(data, operate, &(operation){entry, a, b}));
}

static GEN itself(host *h, const void *a) { return (void)h, (GEN)a; }

static int zero(void *data, void **c) { return make(data, ZERO, NULL, NULL, c); }
static int one(void *data, void **c) { return make(data, ONE, NULL, NULL, c); }
static int generator(void *data, void **c) { return make(data, GENERATOR, NULL, NULL, c); }
static int variable(void *data, void **c) { return make(data, VARIABLE, NULL, NULL, c); }
static int neg(void *data, const void *a, void **c) { return make(data, NEG, a, NULL, c); }
static int inv(void *data, const void *a, void **c) { return make(data, INV, a, NULL, c); }
static int add(void *data, const void *a, const void *b, void **c) { return make(data, ADD, a, b, c); }
static int sub(void *data, const void *a, const void *b, void **c) { return make(data, SUB, a, b, c); }
static int mul(void *data, const void *a, const void *b, void **c) { return make(data, MUL, a, b, c); }
static int copy(void *data, const void *a, void **c) { return !(*c = attempt(data, itself, a)); }
static void release(void *data, void *a) { (void)data, gunclone(a); }

static int equal(void *data, const void *a, const void *b, int *result) {
    void *value;
    if (make(data, EQUAL, a, b, &value)) return 1;
    *result = !gequal0(value);
    return gunclone(value), 0;
}

static int hash(void *data, const void *a, uint64_t *result) {
    void *value;
    if (make(data, HASH, a, NULL, &value)) return 1;
    *result = signe((GEN)value) ? mod2BIL(value) : 0;
    return gunclone(value), 0;
}

static int root_basis(void *data, size_t j, void **c) { return copy(data, gmael(((host *)data)->field, ROOT_BASIS, j + 1), c); }

static GEN draw(host *h, const void *seed) { return closure_callgen1(gel(h->field, RANDOM), utoi(*(const uint64_t *)seed)); }
static int drawn(void *data, uint64_t seed, void **c) { return !(*c = attempt(data, draw, &seed)); }

// The empty string stands for an element outside the subfield.
static int coordinates(void *data, const void *a, const char **text) {
    host *h = data;
    if (h->lent) gunclone(h->lent);
    if (!(h->lent = attempt(h, operate, &(operation){COORDINATES, a, NULL}))) return 1;
    return *text = *GSTR(h->lent) ? GSTR(h->lent) : NULL, 0;
}

// Clones all the entries of a vector, or none.
static int copy_all(host *h, GEN elements, void **result) {
    for (long i = 1; i < lg(elements); i++) {
        if (!copy(h, gel(elements, i), &result[i - 1])) continue;
        while (--i) gunclone(result[i - 1]);
        return 1;
    }
    return 0;
}

static int pth_root(void *data, const void *a, void **result) {
    void *value;
    if (make(data, PTH_ROOT, a, NULL, &value)) return 1;
    const int status = copy_all(data, value, result);
    return gunclone(value), status;
}

typedef struct {
    const void *const *coefficients;
    long degree;
    size_t *degrees;
} polynomial;

// The lower coefficients of all factors in a row. The closure gives a vector of coefficients for each.
static GEN list_factors(host *h, const void *arguments) {
    const polynomial *f = arguments;
    GEN given = cgetg(f->degree + 2, t_VEC), lower = cgetg(f->degree + 1, t_VEC);
    for (long i = 0; i <= f->degree; i++) gel(given, i + 1) = (GEN)f->coefficients[i];
    GEN factors = closure_callgen1(gel(h->field, FACTOR), given);
    long used = 0;
    for (long i = 1; typ(factors) == t_VEC && i < lg(factors); i++) {
        GEN g = gel(factors, i);
        if (typ(g) != t_VEC || lg(g) < 3 || used + lg(g) - 2 > f->degree) pari_err_TYPE("etale [factor]", factors);
        f->degrees[i - 1] = lg(g) - 2;
        for (long j = 1; j < lg(g) - 1; j++) gel(lower, ++used) = gel(g, j);
    }
    if (used != f->degree) pari_err_TYPE("etale [factor]", factors);
    return lower;
}

static int factors(void *data, const void *const *f, size_t degree, void **result, size_t *degrees) {
    GEN lower = attempt(data, list_factors, &(polynomial){f, degree, degrees});
    if (!lower) return 1;
    const int status = copy_all(data, lower, result);
    return gunclone(lower), status;
}

static GEN make_room(host *h, const void *a) {
    h->received = pari_realloc(h->received, (h->received_count + 1) * sizeof *h->received);
    return (GEN)a;
}

static void receive(void *data, const void *a) {
    host *h = data;
    GEN clone = attempt(h, make_room, a);
    if (clone) h->received[h->received_count++] = clone;
}

static int stopped(void *data) { return PARI_SIGINT_pending || ((host *)data)->error; }

typedef struct {
    const char *stage;
    uint64_t done, total;
} progress;

static GEN report(host *h, const void *arguments) {
    const progress *p = arguments;
    return closure_callgenall(h->progress, 3, strtoGENstr(p->stage), utoi(p->done), utoi(p->total));
}

static void on_progress(void *data, const char *stage, uint64_t done, uint64_t total) {
    GEN value = attempt(data, report, &(progress){stage, done, total});
    if (value) gunclone(value);
}

typedef struct {
    etale_status status;
    const char *text;
} outcome;

static GEN collect(host *h, const void *arguments) {
    const outcome *o = arguments;
    if (o->status != ETALE_OK) pari_err(e_MISC, "etale: %s: %s", etale_status_name(o->status), o->text);
    GEN elements = cgetg(h->received_count + 1, t_VEC);
    for (size_t i = 0; i < h->received_count; i++) gel(elements, i + 1) = h->received[i];
    return mkvec2(strtoGENstr(o->text), elements);
}

static etale_status make_field(etale_context *context, host *h, etale_field **field) {
#define ENTRY(index, function) (typ(gel(h->field, index)) == t_CLOSURE ? function : NULL)
#define TEXT(index) (typ(gel(h->field, index)) == t_STR ? GSTR(gel(h->field, index)) : NULL)
    const etale_field_callbacks table = {
        .size = sizeof table, .copy = copy, .release = release, .zero = ENTRY(ZERO, zero), .one = ENTRY(ONE, one),
        .equal = ENTRY(EQUAL, equal), .neg = ENTRY(NEG, neg), .inv = ENTRY(INV, inv), .add = ENTRY(ADD, add),
        .mul = ENTRY(MUL, mul), .generator = ENTRY(GENERATOR, generator), .sub = ENTRY(SUB, sub), .hash = ENTRY(HASH, hash),
        .factor = ENTRY(FACTOR, factors), .root_degree = lg(gel(h->field, ROOT_BASIS)) - 1, .root_basis = root_basis,
        .pth_root = ENTRY(PTH_ROOT, pth_root), .random = ENTRY(RANDOM, drawn), .standard_field = TEXT(STANDARD_FIELD),
        .standard_subfield = TEXT(STANDARD_SUBFIELD), .coordinates = ENTRY(COORDINATES, coordinates), .variable = ENTRY(VARIABLE, variable),
    };
    return etale_field_from_callbacks(context, &table, h, TEXT(CHARACTERISTIC), TEXT(ORDER), field);
}

// A clone of the answer, or NULL with `h->error` set. It returns normally, having freed all else.
static GEN run(host *h, const char *command, const char *job, GEN constants, GEN limits, double seconds) {
    etale_context *context = etale_context_new();
    etale_field *field = NULL;
    char *text = NULL;
    outcome o = {.status = etale_context_set_poll(context, stopped, h)};
    if (!o.status && h->progress) o.status = etale_context_set_progress(context, on_progress, h);
    if (!o.status && seconds) o.status = etale_context_set_time_budget(context, seconds);
    for (long i = 1; !o.status && i < lg(limits); i++)
        o.status = etale_context_set_limit(context, GSTR(gmael(limits, i, 1)), itou(gmael(limits, i, 2)));
    if (!o.status && h->field) o.status = make_field(context, h, &field);
    const void *const *elements = (const void *const *)(constants + 1);
    if (!o.status && !strcmp(command, "check")) o.status = etale_field_check(context, field, elements, lg(constants) - 1, atoi(job));
    else if (!o.status) o.status = etale_run_job_over(context, field, elements, lg(constants) - 1, command, job, "gp", receive, h, &text);
    o.text = o.status ? etale_context_message(context) : text ? text : "";
    GEN answer = attempt(h, collect, &o);
    for (size_t i = 0; i < h->received_count; i++) gunclone(h->received[i]);
    if (h->lent) gunclone(h->lent);
    if (h->received) pari_free(h->received);
    etale_string_free(text);
    etale_field_free(field);
    etale_context_free(context);
    return answer;
}

static void check(int holds, GEN argument) {
    if (!holds) pari_err_TYPE("etale", argument);
}

GEN etale_gp_version(void) { return strtoGENstr(etale_version()); }

// Returns [code for the result, the new elements that it names]. The command `check` has a number of trials for a job.
GEN etale_gp_run(GEN command, GEN job, GEN constants, GEN limits, GEN budget, GEN field, GEN reporter) {
    check(is_real_t(typ(budget)), budget);
    const double seconds = gtodouble(budget);
    check(typ(command) == t_STR, command);
    check(typ(job) == t_STR, job);
    check(typ(constants) == t_VEC, constants);
    check(typ(limits) == t_VEC, limits);
    for (long i = 1; i < lg(limits); i++) {
        GEN pair = gel(limits, i);
        check(typ(pair) == t_VEC && lg(pair) == 3 && typ(gel(pair, 1)) == t_STR && typ(gel(pair, 2)) == t_INT, pair);
        check(signe(gel(pair, 2)) >= 0 && lgefint(gel(pair, 2)) <= 3, pair);
    }
    host h = {.field = isintzero(field) ? NULL : field, .progress = isintzero(reporter) ? NULL : reporter};
    check(!h.field || (typ(field) == t_VEC && lg(field) >= FIELD_LENGTH && typ(gel(field, ROOT_BASIS)) == t_VEC && lg(gel(field, ROOT_BASIS)) > 1), field);
    check(!h.progress || typ(reporter) == t_CLOSURE, reporter);

    GEN result = NULL;
    BLOCK_SIGINT_START
    GEN answer = run(&h, GSTR(command), GSTR(job), constants, limits, seconds);
    GEN kept = answer ? answer : h.error;
    // Without room for the copy, the clone must go before PARI raises that error.
    if ((size_t)gsizebyte(kept) < avma - pari_mainstack->vbot) result = gcopy(kept);
    gunclone(kept);
    BLOCK_SIGINT_END
    if (!result) pari_err(e_STACK);
    if (h.error) pari_err(0, result);
    return result;
}
