/* Options as text, and the values and combinations that creation refuses. */
#include "support.h"

static void assert_text_refused(const char *text, const char *named) {
    tn_options options = options_from("workers=3,log=kept");
    unsigned char before[sizeof options];
    memcpy(before, &options, sizeof options);
    tn_error error = {0};
    assert_false(tn_options_parse(&options, text, &error));
    assert_contains(error.message, named);
    assert_int_equal(error.status, TN_ERROR_INVALID);
    assert_memory_equal(before, &options, sizeof options);
    assert_false(tn_options_parse(&options, text, NULL));
}

TEST(a_size_means_the_same_however_it_is_typed) {
    static const char *const texts[] = {
        "nursery_size=4M",           "nursery_size=4 MiB",
        "nursery_size=4096kb",       "NURSERY_SIZE=4mb",
        "Nursery-Size=4096 KiB",     " nursery_size = 4m ,",
        "nursery_size=4194304",      "nursery_size=4194304B",
        ",,\tnursery_size=4.0M\r\n", "nursery_size=1M\rnursery_size=4M",
        "nursery_size='4096k' ",     "nursery_size=1M,nursery_size=4M"};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_int_equal(options_from(texts[i]).nursery_size, 4 * MIB);
    assert_int_equal(options_from("heap_limit=1.5G").heap_limit, 1536 * MIB);
    assert_int_equal(options_from("heap_limit=.25 gib").heap_limit, 256 * MIB);
    if (sizeof(size_t) == 8)
        assert_int_equal(options_from("heap_limit=2TB").heap_limit, UINT64_C(2) << 40);
    else
        assert_text_refused("heap_limit=4G", "heap_limit");
}

TEST(every_key_sets_its_field) {
    tn_options o =
        options_from("nursery_size=2K,heap_limit=1G,mark_stack_limit=3K,pause_target=2ms\n"
                     "growth_factor=1.5,workers=4,stress=7,conservative=pinned\n"
                     "verify=1,never_collect=1,trace=Time.json,log=GC.log");
    assert_int_equal(o.nursery_size, 2 * KIB);
    assert_int_equal(o.heap_limit, 1024 * MIB);
    assert_int_equal(o.mark_stack_limit, 3 * KIB);
    assert_int_equal(o.pause_target_ns, 2000000);
    assert_int_equal(o.growth_percent, 150);
    assert_int_equal(o.workers, 4);
    assert_int_equal(o.stress, 7);
    assert_int_equal(o.conservative, TN_CONSERVATIVE_PINNED);
    assert_true(o.verify && o.never_collect);
    assert_string_equal(o.trace, "Time.json");
    assert_string_equal(o.log, "GC.log");
    assert_true(options_from("concurrent=1").concurrent);
    assert_true(options_from("in-place").in_place);
    assert_true(options_from("stress_full=1").stress_full);
    assert_true(options_from("verify_strict=1").verify_strict);
}

TEST(times_factors_and_switches_have_their_usual_spellings) {
    static const char *const times[] = {"pause_target=1500000ns", "pause_target=1500 US",
                                        "pause_target=1500\xc2\xb5s", "pause_target=1.5ms",
                                        "pause_target=0.0015s"};
    for (size_t i = 0; i < COUNT_OF(times); i++)
        assert_int_equal(options_from(times[i]).pause_target_ns, 1500000);
    assert_int_equal(options_from("growth_factor=250%").growth_percent, 250);
    assert_int_equal(options_from("growth_factor=3x").growth_percent, 300);
    static const char *const switches[] = {"verify", "verify=ON", "verify=true", "verify=Yes"};
    for (size_t i = 0; i < COUNT_OF(switches); i++) assert_true(options_from(switches[i]).verify);
    assert_int_equal(options_from("stress").stress, 1);
    assert_int_equal(options_from("conservative=1").conservative, TN_CONSERVATIVE_ALL);
    assert_string_equal(options_from("log").log, "stderr");
    assert_int_equal(options_from("nursery_size=0").nursery_size, TN_NURSERY_OFF);
}

TEST(text_applies_on_top_of_the_struct_and_can_undo_it) {
    tn_options o = options_from("nursery_size=1M,heap_limit=1G,pause_target=1ms,stress=2,"
                                "conservative=all,verify,trace=long-name,workers=2");
    assert_true(tn_options_parse(&o, NULL, NULL));
    assert_true(tn_options_parse(&o, "trace=a", NULL));
    assert_string_equal(o.trace, "a");
    assert_true(tn_options_parse(&o,
                                 "nursery_size=auto,heap_limit=none,pause_target=0,stress=off,"
                                 "conservative=no,verify=false,trace=off",
                                 NULL));
    assert_int_equal(o.nursery_size + o.heap_limit + o.pause_target_ns + o.stress, 0);
    assert_false(o.conservative || o.verify || *o.trace);
    assert_int_equal(o.workers, 2);
    assert_non_null(o.on_misuse);
}

TEST(a_quoted_path_keeps_its_commas_and_spaces) {
    tn_options o = options_from("trace=\" a,b's \", log = 'c=\"d\"' ,workers=2");
    assert_string_equal(o.trace, " a,b's ");
    assert_string_equal(o.log, "c=\"d\"");
    assert_int_equal(o.workers, 2);
}

TEST(numbers_may_have_grouped_digits_and_the_units_of_kubernetes) {
    assert_int_equal(options_from("heap_limit=512Mi").heap_limit, 512 * MIB);
    assert_int_equal(options_from("heap_limit=1 gi").heap_limit, 1024 * MIB);
    assert_int_equal(options_from("heap_limit=1_024Ki").heap_limit, MIB);
    assert_int_equal(options_from("stress=1_000_000").stress, 1000000);
    assert_int_equal(options_from("pause_target=0.001_5s").pause_target_ns, 1500000);
}

TEST(the_heap_limit_may_be_a_share_of_the_machine) {
    size_t all = options_from("heap_limit=100%").heap_limit;
    assert_at_least(all, 16 * MIB);
    assert_in_range(options_from("heap_limit=50%").heap_limit, all / 2, all / 2 + 1);
    assert_in_range(options_from("heap_limit = 12.5 %").heap_limit, all / 8, all / 8 + 1);
    assert_int_equal(options_from("heap_limit=1G,heap_limit=Auto").heap_limit, 0);
    close_heap(open_heap("heap_limit=100%"));
}

TEST(items_may_be_separated_and_commented_in_the_usual_ways) {
    static const char *const texts[] = {
        "log=stderr heap_limit=64M verify",
        "log=stderr;verify=1;heap_limit=64M;",
        "verify heap_limit = 64 MiB\tlog = stderr",
        "heap_limit=64 M verify log",
        "log verify ; ; heap_limit=64M",
        "log=1 verify heap_limit=64M",
        "log=stderr verify heap_limit=64M",
        "--log=stderr --heap-limit=64M --verify",
        "log='stderr' heap_limit=\"64M\";verify",
        "# Small, for tests; workers=2\nheap_limit=64M# a, b\r\nlog=stderr #c\nverify # d's\n#",
        "log='stderr' # a\nheap_limit=64M;verify#,workers=2"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        tn_options o = options_from(texts[i]);
        assert_string_equal(o.log, "stderr");
        assert_int_equal(o.heap_limit, 64 * MIB);
        assert_true(o.verify);
        assert_int_equal(o.workers, 0);
    }
}

TEST(an_unquoted_path_keeps_what_does_not_start_an_item) {
    static const char *const paths[] = {"My Logs/gc 1.log",
                                        "run#1.log",
                                        "run #1.log",
                                        "#1.log",
                                        "a;b.log",
                                        "gc.log;1",
                                        "my log",
                                        "trace",
                                        "gc stress test.log",
                                        "gc - copy.log",
                                        "gc --old.log",
                                        "stderr copy.txt",
                                        "run n=4/gc.log",
                                        "run;n=4.log",
                                        "workers=4.log",
                                        "C:\\My Logs\\it's.log",
                                        "v1.x trace/gc",
                                        "gc.log copy",
                                        "1 ms",
                                        "run workers=4.log",
                                        "gc -- copy.log"};
    static const char *const endings[] = {"",          " ",
                                          ";",         ",verify",
                                          " verify=1", ";verify",
                                          " --verify", " # note, too",
                                          "; # note",  " ; verify = 1"};
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        for (size_t j = 0; j < COUNT_OF(endings); j++) {
            char text[100];
            snprintf(text, sizeof text, "log = %s%s", paths[i], endings[j]);
            tn_options o = options_from(text);
            assert_string_equal(o.log, paths[i]);
            assert_int_equal(o.verify, strstr(endings[j], "verify") != NULL);
        }
    tn_options o = options_from("trace=my run.json verify log=my run.log #note");
    assert_string_equal(o.trace, "my run.json");
    assert_string_equal(o.log, "my run.log");
    assert_true(o.verify);
}

TEST(an_unknown_key_or_a_bad_value_is_named_and_changes_nothing) {
    static const char *const cases[][2] = {
        {"workers=2,nursery_sise=4M", "'nursery_sise'"},
        {"nursery=4M", "'nursery'"},
        {"=4M", "unknown option"},
        {"nursery_size=4 parsecs", "'4 parsecs'"},
        {"nursery_size=", "nursery_size"},
        {"heap_limit", "heap_limit"},
        {"heap_limit=-1", "'-1'"},
        {"heap_limit=M", "'M'"},
        {"heap_limit=.", "'.'"},
        {"heap_limit=1.5", "'1.5'"},
        {"heap_limit=1 0M", "'1 0M'"},
        {"heap_limit=18446744073709551616", "heap_limit"},
        {"heap_limit=99999999999999999999", "heap_limit"},
        {"heap_limit=16777216T", "heap_limit"},
        {"pause_target=5", "'5'"},
        {"pause_target=0.0001us", "pause_target"},
        {"growth_factor=big", "'big'"},
        {"workers=0", "workers"},
        {"workers=4294967297", "workers"},
        {"stress=2K", "'2K'"},
        {"verify=2", "'2'"},
        {"conservative=some", "'some'"},
        {"trace", "trace"},
        {"trace=", "trace"},
        {"trace='open", "quotes"},
        {"trace='a'b", "quotes"},
        {"bell\a=1", "'bell?'"},
        {"log=stderr heap_limt=64M", "'heap_limt'"},
        {"log=stderr;verfy", "'verfy'"},
        {"log=/tmp/gc heap_limt=1.5G", "'heap_limt'"},
        {"log=gc.log trce=t.json", "'trce'"},
        {"log=gc --verfy", "'verfy'"},
        {"log=run n=4", "quote"},
        {"log= verify=1", "log: expected a value"},
        {"log= # none", "log: expected a value"},
        {"workers=2 verfy=1", "'verfy'"},
        {"verify off", "'off'"},
        {"--workers 4", "workers: expected '='"},
        {"--", "unknown option"},
        {"heap_limit=1,5G", "comma"},
        {"stress=1,000,000", "'1,000,000'"},
        {"heap_limit=4\xc2\xa0MiB", "no-break space"},
        {"workers\xc2\xa0= 4", "no-break space"},
        {"heap_limit=1;5G", "'5G'"},
        {"heap_limit=_1M", "'_1M'"},
        {"heap_limit=1__0M", "'1__0M'"},
        {"heap_limit=1_M", "'1_M'"},
        {"heap_limit=0%", "'0%'"},
        {"heap_limit=101%", "'101%'"},
        {"nursery_size=10%", "'10%'"},
        {"\xff\xfev\0e\0", "UTF-16"},
        {"\xfe\xff\0v\0e", "UTF-16"},
        {"v\0e\0", "UTF-16"},
        {"#\0 \0", "UTF-16"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) assert_text_refused(cases[i][0], cases[i][1]);
}

TEST(overlong_text_and_paths_are_refused) {
    static char text[100000] = "trace=";
    memset(text + 6, 'x', 511);
    assert_int_equal(strlen(options_from(text).trace), 511);
    text[6 + 511] = 'x';
    assert_text_refused(text, "511");
    memset(text, ',', sizeof text - 1);
    assert_text_refused(text, "4096");
}

TEST(values_out_of_range_are_refused_at_creation) {
    assert_creation_refused(NULL, (tn_options){.nursery_size = TN_NURSERY_MIN - 1}, "nursery_size");
    assert_creation_refused(NULL, (tn_options){.nursery_size = SIZE_MAX - 1}, "nursery_size");
    assert_creation_refused(NULL, (tn_options){.growth_percent = 109}, "growth");
    assert_creation_refused(NULL, (tn_options){.growth_percent = 10001}, "growth");
    assert_creation_refused(NULL, (tn_options){.workers = 65}, "workers");
    assert_creation_refused(NULL, (tn_options){.conservative = (tn_conservative)3}, "conservative");
    tn_options endless = {0};
    memset(endless.log, 'x', sizeof endless.log);
    assert_creation_refused(NULL, endless, "log");
}

HEAP_TEST(values_at_the_ends_of_their_ranges_work, "nursery_size=1024", "nursery_size=1031",
          "growth_factor=1.1", "growth_factor=100", "workers=64,verify=1", "pause_target=1ns",
          "pause_target=9000000000s", "heap_limit=256K") {
    tn_handle tree = tn_root(m, new_tree(m, 8));
    collect_every_way(m);
    assert_tree(tn_get(tree), 8);
}

TEST(contradictory_options_are_refused_with_the_cause) {
    static char buffer[64];
    ledger accounts;
    tn_allocator whole = ledger_allocator(&accounts);
    assert_creation_refused(NULL, options_from("nursery_size=1M,heap_limit=2M"), "heap_limit");
    assert_creation_refused(NULL, options_from("never_collect,nursery_size=1M"), "never_collect");
    assert_creation_refused(NULL, options_from("never_collect,stress"), "never_collect");
    assert_creation_refused(NULL, options_from("never_collect,pause_target=1ms"), "never_collect");
    assert_creation_refused(NULL, (tn_options){.allocator.allocate = whole.allocate}, "release");
    assert_creation_refused(NULL, (tn_options){.allocator.release = whole.release}, "allocate");
    assert_creation_refused(NULL, (tn_options){.buffer = buffer}, "buffer_size");
    assert_creation_refused(NULL, (tn_options){.buffer_size = MIB}, "buffer");
    assert_creation_refused(
        NULL, (tn_options){.allocator = whole, .buffer = buffer, .buffer_size = sizeof buffer},
        "not both");
    assert_int_equal(accounts.calls, 0);
}

TEST(a_limit_too_small_for_an_empty_heap_fails_for_memory) {
    for (size_t limit = 5 * KIB; limit < 8 * KIB; limit += KIB) {
        tn_error error = {0};
        tn_heap *heap = tn_heap_create(NULL, &(tn_options){.heap_limit = limit}, &error);
        if (heap) assert_null(tn_attach(heap, &error));
        assert_int_equal(error.status, TN_ERROR_MEMORY);
        tn_heap_destroy(heap);
    }
}
