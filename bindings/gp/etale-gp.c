// The GP plug-in: runs one job, over a built-in field or one made of closures. etale.gp does the rest.
//
// PARI reports errors and signals by longjmp, which must not cross the library. So each callback catches its error,
// signals are held back while the library runs, and both are raised once everything is released.
#include <etale.h>
#include <pari/pari.h>
#include <pari/paripriv.h>
#include <signal.h>

// The entries of a field, as etalefield() lays them out. A missing one is 0.
enum { CHARACTERISTIC = 1, ORDER, ZERO, ONE, EQUAL, NEG, INV, ADD, MUL, GENERATOR, SUB, HASH, FIELD_LENGTH };

static const char *const COUNTED[] = {"zero", "one", "copy", "equal", "neg", "inv", "add", "mul", "generator", "sub", "hash"};
enum { COUNTED_LENGTH = sizeof COUNTED / sizeof *COUNTED };

// Elements are clones. The closures are arguments of the running call, and need none.
typedef struct {
    GEN field, progress;
    // A clone of the first error in a callback.
    GEN error;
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
    return value;
}

static int make(void *data, int entry, const void *a, const void *b, void **result) {
    return !(*result = attempt(data, operate, &(operation){entry, a, b}));
}

static GEN itself(host *h, const void *a) { return (void)h, (GEN)a; }

static int zero(void *data, void **c) { return make(data, ZERO, NULL, NULL, c); }
static int one(void *data, void **c) { return make(data, ONE, NULL, NULL, c); }
static int generator(void *data, void **c) { return make(data, GENERATOR, NULL, NULL, c); }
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
    uint64_t calls[COUNTED_LENGTH];
} outcome;

static GEN collect(host *h, const void *arguments) {
    const outcome *o = arguments;
    if (o->status != ETALE_OK) pari_err(e_MISC, "etale: %s: %s", etale_status_name(o->status), o->text);
    GEN elements = cgetg(h->received_count + 1, t_VEC), calls = cgetg(COUNTED_LENGTH + 1, t_VEC);
    for (size_t i = 0; i < h->received_count; i++) gel(elements, i + 1) = h->received[i];
    for (int i = 0; i < COUNTED_LENGTH; i++) gel(calls, i + 1) = mkvec2(strtoGENstr(COUNTED[i]), utoi(o->calls[i]));
    return mkvec3(strtoGENstr(o->text), elements, calls);
}

static etale_status make_field(etale_context *context, host *h, etale_field **field) {
#define ENTRY(index, function) (typ(gel(h->field, index)) == t_CLOSURE ? function : NULL)
    const etale_field_callbacks table = {
        .size = sizeof table, .copy = copy, .release = release, .zero = ENTRY(ZERO, zero), .one = ENTRY(ONE, one),
        .equal = ENTRY(EQUAL, equal), .neg = ENTRY(NEG, neg), .inv = ENTRY(INV, inv), .add = ENTRY(ADD, add),
        .mul = ENTRY(MUL, mul), .generator = ENTRY(GENERATOR, generator), .sub = ENTRY(SUB, sub), .hash = ENTRY(HASH, hash),
    };
    GEN order = gel(h->field, ORDER);
    return etale_field_from_callbacks(context, &table, h, GSTR(gel(h->field, CHARACTERISTIC)),
                                      typ(order) == t_STR ? GSTR(order) : NULL, field);
}

// A clone of the answer, or NULL with `h->error` set. It returns normally, having freed all else.
static GEN run(host *h, const char *command, const char *job, GEN constants, GEN limits) {
    etale_context *context = etale_context_new();
    etale_field *field = NULL;
    char *text = NULL;
    outcome o = {.status = etale_context_set_poll(context, stopped, h)};
    if (!o.status && h->progress) o.status = etale_context_set_progress(context, on_progress, h);
    for (long i = 1; !o.status && i < lg(limits); i++)
        o.status = etale_context_set_limit(context, GSTR(gmael(limits, i, 1)), itou(gmael(limits, i, 2)));
    if (!o.status && h->field) o.status = make_field(context, h, &field);
    if (!o.status)
        o.status = etale_run_job_over(context, field, (const void *const *)(constants + 1), lg(constants) - 1, command,
                                      job, "gp", receive, h, &text);
    for (int i = 0; field && i < COUNTED_LENGTH; i++) etale_field_calls(NULL, field, COUNTED[i], &o.calls[i]);
    o.text = o.status ? etale_context_message(context) : text;
    GEN answer = attempt(h, collect, &o);
    for (size_t i = 0; i < h->received_count; i++) gunclone(h->received[i]);
    if (h->received) pari_free(h->received);
    etale_string_free(text);
    etale_field_free(field);
    etale_context_free(context);
    return answer;
}

static void check(int holds, GEN argument) {
    if (!holds) pari_err_TYPE("etale", argument);
}

// Returns [code for the result, the new elements that it names, the counts of callbacks].
GEN etale_gp_run(GEN command, GEN job, GEN constants, GEN limits, GEN field, GEN reporter) {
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
    check(!h.field || (typ(field) == t_VEC && lg(field) >= FIELD_LENGTH && typ(gel(field, CHARACTERISTIC)) == t_STR), field);
    check(!h.progress || typ(reporter) == t_CLOSURE, reporter);

    GEN result = NULL;
    BLOCK_SIGINT_START
    GEN answer = run(&h, GSTR(command), GSTR(job), constants, limits);
    GEN kept = answer ? answer : h.error;
    // Without room for the copy, the clone must go before PARI raises that error.
    if ((size_t)gsizebyte(kept) < avma - pari_mainstack->vbot) result = gcopy(kept);
    gunclone(kept);
    BLOCK_SIGINT_END
    if (!result) pari_err(e_STACK);
    if (h.error) pari_err(0, result);
    return result;
}
