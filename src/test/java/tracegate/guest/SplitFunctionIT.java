package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import tracegate.testing.Calls;
import tracegate.testing.Lab;
import tracegate.testing.Transcript;

/** Linux 6 has getname_flags in several copies. In 7 its argument is optimised out, and rt has no DWARF. */
@OnEachKernel(except = {"7", "rt", "arm64-7"})
class SplitFunctionIT {
    private final Lab lab;

    SplitFunctionIT(String kernel) {
        this.lab = Calls.into(Lab.on(kernel));
    }

    @Test
    void aCallOfAFunctionThatTheCompilerSplitIsOneHit() {
        for (String workload : List.of("calls access", "calls open")) {
            Transcript gdb =
                    lab.trace(lab.outside(), "trace getname_flags if *(int *) filename == 0x7a7a7a2f", workload, "");

            assertThat(gdb.stat("frames")).as(gdb.text()).isEqualTo(100);
        }
    }

    @Test
    void aLocationWhereTheConditionDoesNotCompileHasNoHits() {
        String never = "trace getname_flags if (long) filename == 1";
        Transcript before = lab.trace(lab.outside(), never, "calls access; calls open", "");
        lab.start(lab.outside(), "trace do_exit if code == 12345");
        lab.outside().run(never);
        lab.shell("calls access; calls open");
        Transcript during = lab.outside().run("tstop\nmonitor stats");

        assertThat(List.of(before.stat("frames"), during.stat("frames")))
                .as("%s%s", before, during)
                .containsOnly(0L);
    }
}
