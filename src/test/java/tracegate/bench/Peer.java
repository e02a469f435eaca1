package tracegate.bench;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** Another tracer, as shell scripts for the guest. Each runs the meter and then prints "recorded N". */
enum Peer {
    FTRACE("ftrace"),
    LTTNG("LTTng"),
    SYSTEMTAP("SystemTap"),
    BPFTRACE("bpftrace");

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

    /** Its ways of asking, by name; none if it cannot. */
    Map<String, String> forms(Scenario scenario, long midOffset) {
        Place place = scenario.place();
        Optional<PaperCase> asked = scenario.equivalent().filter(_ -> place != Place.SITE);
        return switch (this) {
            case FTRACE -> only(asked.map(paperCase -> ftrace(place, paperCase, midOffset)));
            // Its kprobes cannot read arguments.
            case LTTNG -> only(asked.filter(_ -> place == Place.EVENT).map(Peer::lttng));
            case SYSTEMTAP -> only(asked.map(paperCase -> systemTap(place, paperCase)));
            case BPFTRACE -> {
                Map<String, String> forms = new TreeMap<>(scenario.bpftrace());
                forms.replaceAll((_, program) -> bpftrace(program, scenario.subject()));
                yield forms;
            }
        };
    }

    private static Map<String, String> only(Optional<String> script) {
        return script.map(text -> Map.of("", text)).orElse(Map.of());
    }

    private static String ftrace(Place place, PaperCase paperCase, long midOffset) {
        String kprobe = "echo 'p:bench/probe tracegate_test:%s+%d counter1=%%di:s32 counter2=%%si:s32' >kprobe_events"
                .formatted(PaperScenarios.FUNCTION, place == Place.MIDDLE ? midOffset : 0);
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
                        place == Place.EVENT ? "" : kprobe,
                        place == Place.EVENT ? "tracegate_test/" + PaperScenarios.EVENT : "bench/probe",
                        paperCase.condition("echo >$event/filter ", "'counter1 < 0'", "'counter1 > 0'"),
                        Meter.command("paper"));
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
    private static String systemTap(Place place, PaperCase paperCase) {
        return """
                rm -f /tmp/records
                STAP_PR13193_OVERRIDE=1 staprun -b 8 -o /tmp/records -c '%s' /usr/lib/stap/%s.ko
                echo recorded $(($(wc -c </tmp/records) / 8))
                """.formatted(Meter.command("paper"), (place + "_" + paperCase).toLowerCase(Locale.ROOT));
    }

    /** Each record's first line starts with an equals sign. */
    private static String bpftrace(String program, String subject) {
        return """
                BPFTRACE_PERF_RB_PAGES=512 bpftrace -o /tmp/records -c '%s' -e '%s'
                awk '/^=/ { n++ } /^@count:/ { n = $2 } END { print "recorded", n + 0 }' /tmp/records
                """.formatted(Meter.command(subject), program);
    }
}
