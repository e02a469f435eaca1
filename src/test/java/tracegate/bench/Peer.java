package tracegate.bench;

import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Another tracer, as shell scripts for the guest. Each runs the meter and then prints "recorded N". */
enum Peer {
    FTRACE("ftrace"),
    LTTNG("LTTng"),
    SYSTEMTAP("SystemTap"),
    BPFTRACE("bpftrace");

    static final String BPFTRACE_COMMAND =
            "env LD_LIBRARY_PATH=/usr/lib/sid/usr/lib/x86_64-linux-gnu /usr/lib/sid/bpftrace";

    /** bpftrace clears and copies all the room that a string has. */
    private static final int SHORT_STRING = 32;

    private static final int USUAL_STRING = 1024;

    final String title;

    Peer(String title) {
        this.title = title;
    }

    /** The scripts in guest/peers that make what it needs. */
    List<String> builders() {
        return switch (this) {
            case FTRACE -> List.of();
            case LTTNG -> List.of("build-lttng", "build-babeltrace");
            case SYSTEMTAP -> List.of("build-systemtap");
            case BPFTRACE -> List.of("build-bpftrace");
        };
    }

    /** Empty if it cannot ask that. */
    Optional<String> scriptFor(Scenario scenario, long midOffset) {
        Spot place = scenario.place();
        Optional<PaperCase> asked = scenario.equivalent();
        return switch (this) {
            case FTRACE -> asked.map(paperCase -> ftrace(scenario, paperCase, midOffset));
            // Its kprobes cannot read arguments.
            case LTTNG -> asked.filter(_ -> place == Spot.EVENT).map(Peer::lttng);
            case SYSTEMTAP -> asked.filter(_ -> place != Spot.SWITCH).map(paperCase -> systemTap(place, paperCase));
            case BPFTRACE -> scenario.bpftrace().map(program -> bpftrace(program, scenario.subject()));
        };
    }

    private static String ftrace(Scenario scenario, PaperCase paperCase, long midOffset) {
        Spot place = scenario.place();
        String event = switch (place) {
            case EVENT -> "tracegate_test/" + PaperScenarios.EVENT;
            case SWITCH -> "sched/sched_switch";
            default -> "bench/probe";
        };
        String kprobe = "echo 'p:bench/probe tracegate_test:%s+%d counter1=%%di:s32 counter2=%%si:s32' >kprobe_events"
                .formatted(PaperScenarios.FUNCTION, place == Spot.MIDDLE ? midOffset : 0);
        return """
                cd /sys/kernel/tracing
                %s
                event=events/%s
                trap 'echo 0 >$event/enable; echo 0 >$event/filter; echo >kprobe_events; echo >trace' EXIT
                %s
                echo 1 >$event/enable
                %s
                awk '$1 == "entries:" { print "recorded", $2 }' per_cpu/cpu0/stats
                """.formatted(
                        event.startsWith("bench") ? kprobe : "",
                        event,
                        place == Spot.SWITCH
                                ? paperCase.condition("echo >$event/filter ", "'next_prio < -2'", "'next_prio > -2'")
                                : paperCase.condition("echo >$event/filter ", "'counter1 < 0'", "'counter1 > 0'"),
                        Meter.command(scenario.subject()));
    }

    private static String lttng(PaperCase paperCase) {
        return """
                if ! pidof lttng-sessiond; then
                    mkdir -p /var/run
                    modprobe lttng-probe-tracegate
                    lttng-sessiond --daemonize </dev/null >/tmp/lttng.log 2>&1
                fi
                rm -rf /tmp/ctf
                lttng create --output /tmp/ctf
                trap 'lttng destroy' EXIT
                lttng enable-event --kernel %s %s
                lttng start
                %s
                lttng stop
                babeltrace2 /tmp/ctf -c sink.utils.counter -p step=+0 | awk '/ Event message/ { print "recorded", $1 }'
                """.formatted(
                        PaperScenarios.EVENT,
                        paperCase.condition("--filter ", "'counter1 < 0'", "'counter1 > 0'"),
                        Meter.command("paper"));
    }

    /** Each record is eight bytes. Without the variable, staprun turns jump-optimised kprobes off for everyone. */
    private static String systemTap(Spot place, PaperCase paperCase) {
        return """
                rm -f /tmp/records
                STAP_PR13193_OVERRIDE=1 staprun -b 8 -o /tmp/records -c '%s' /usr/lib/stap/%s.ko
                echo recorded $(($(wc -c </tmp/records) / 8))
                """.formatted(Meter.command("paper"), (place + "_" + paperCase).toLowerCase(Locale.ROOT));
    }

    /** Each record's first line starts with an equals sign; a table has its counts after each key or bucket. */
    static String bpftrace(String program, String subject) {
        return """
                BPFTRACE_PERF_RB_PAGES=2048 BPFTRACE_MAX_STRLEN=%d %s -o /tmp/records -c '/usr/bin/env -u LD_LIBRARY_PATH %s' -e '%s'
                awk '/^=/ { n++ } /^@count/ { n += $NF } /^@stats/ { sub(/^[^0-9]*/, ""); n += $1 } /^\\[/ { sub(/^[^])]*[])]/, ""); n += $1 } END { print "recorded", n + 0 }' /tmp/records
                """.formatted(
                        program.contains("str(") ? SHORT_STRING : USUAL_STRING,
                        BPFTRACE_COMMAND,
                        Meter.command(subject),
                        program);
    }
}
