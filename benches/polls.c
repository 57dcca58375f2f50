// polls SECONDS < JOBS: runs the start of each job, and prints the longest stretch of CPU time without a poll.
#define _POSIX_C_SOURCE 200809L
#include <etale.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static double last, gap, end;

static double now(void) { return (double)clock() / CLOCKS_PER_SEC; }

static int poll(void *unused) {
    (void)unused;
    double time = now();
    if (time - last > gap) gap = time - last;
    last = time;
    return time > end;
}

int main(int argc, char **argv) {
    etale_context *context = etale_context_new();
    etale_context_set_poll(context, poll, NULL);
    etale_context_set_limit(context, "threads", 1);
    char *job = NULL, *result;
    size_t size = 0, count = 0;
    double longest = 0;
    for (; getline(&job, &size, stdin) > 0; count++) {
        gap = 0, last = now(), end = last + (argc > 1 ? atof(argv[1]) : 2);
        etale_run_job(context, "h1", job, &result);
        // The way out counts too.
        poll(NULL);
        etale_string_free(result);
        if (gap > 0.05) printf("%4.0f ms  %s", 1000 * gap, job);
        if (gap > longest) longest = gap;
    }
    printf("longest gap in %zu jobs: %.0f ms\n", count, 1000 * longest);
    free(job);
    etale_context_free(context);
    return 0;
}
