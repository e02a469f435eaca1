package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import tracegate.testing.Json;
import tracegate.testing.Lab;

/** A run follows the modules, cgroups and CPUs that come and go under it, and reports each gap. */
@OnEachKernel
record ChangingMachineIT(String kernel) {
    /** "seen" repeats a command until the run has printed a line with the given text. */
    private static final String FUNCTIONS = """
            start() {
                rm -f /tmp/changing.err
                tracegate trace --format json "$@" >/tmp/changing.out 2>/tmp/changing.err & run=$!
                until grep -qs Ctrl-C /tmp/changing.err; do kill -0 $run || { cat /tmp/changing.err; exit 1; }; sleep 0.3; done
            }
            seen() { until grep -q "$1" /tmp/changing.out; do sh -c "$2"; sleep 0.3; done; }
            end() { kill $run; wait $run; cat /tmp/changing.out; }
            """;

    private String report() {
        return Lab.on(kernel).shell("cat /tmp/changing.err");
    }

    @Test
    void aModuleIsAwaitedAndFollowedThroughAReload() {
        Lab lab = Lab.on(kernel);
        lab.load("dummy");

        String out = lab.shell(FUNCTIONS + """
                modules=/lib/modules/$(uname -r)
                mkdir -p $modules; cp /debug/modules/dummy.ko $modules; echo dummy.ko: > $modules/modules.dep
                trap 'rm -r /lib/modules; rmmod dummy' EXIT
                rmmod dummy
                start dummy:dummy_xmit --if 'comm == "arping"' --collect 'dev->name as name, $bt'
                for name in first second; do
                    rmmod dummy 2>/dev/null; insmod $modules/dummy.ko
                    ip link set dummy0 name $name; ip link set $name arp on up
                    seen $name "arping -D -c 1 -w 1 -I $name 10.9.9.9 >/dev/null"
                done
                end
                """);

        assertThat(Json.column(out, "name").stream().distinct()).containsExactly("first", "second");
        assertThat(Json.column(out, "$bt"))
                .allSatisfy(stack ->
                        assertThat(stack.toString()).matches("\\[dummy_xmit\\S* \\[dummy\\], .*dev_hard_start_xmit.*"));
        assertThat(report()).contains("waiting for module dummy to be loaded", "module dummy was loaded");
    }

    @Test
    void aCgroupThatIsMadeAnewAndACpuThatComesBackStayTraced() {
        String out = Lab.on(kernel).shell(FUNCTIONS + """
                group=/sys/fs/cgroup/service; cpu=/sys/devices/system/cpu/cpu1/online
                inside() { echo "echo \\$\\$ > $group/cgroup.procs; $1"; }
                mkdir $group
                start tracegate_test_function --by comm tracegate_test_eight --collect a sample:19hz --if 'comm == "md5sum" && $cpu_id == 1' --collect cpu --cgroup $group
                sh -c "$(inside "echo 'paper 100' > /proc/tracegate_test")"
                rmdir $group; mkdir $group; sh -c "$(inside "echo 'paper 5000' > /proc/tracegate_test")"
                echo 0 > $cpu; echo 1 > $cpu
                seen tracegate_test_eight "$(inside "echo 'eight 1' > /proc/tracegate_test")"
                echo 'paper 7' > /proc/tracegate_test
                seen sample:19hz "$(inside 'head -c 20000000 /dev/zero | taskset 2 md5sum >/dev/null')"
                end; rmdir $group
                """);

        assertThat(Json.linesOf("tracegate_test_function", out))
                .singleElement()
                .satisfies(row -> assertThat(row).containsEntry("count", 5100));
        assertThat(report()).contains("CPU 1 came online").doesNotContain("cgroup");
    }
}
