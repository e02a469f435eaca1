package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import tracegate.testing.Browser;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** Tables of stacks as profiles, in the programs that people read those with. */
class ProfilesIT {
    private static final Path BIAS = Scratch.compile("bias.c", "bias", "-g", "-O2");
    private static final String OF_BIAS = "trace syscalls:sys_enter_lseek --by '$ubt' %s -- " + BIAS;

    private static String boxOf(String name) {
        return "[...graph.children].find(box => box.textContent === '" + name + "')";
    }

    private static double shareOf(Browser page, String name) throws IOException {
        return ((Number) page.valueOf("(" + boxOf(name) + "?.offsetWidth ?? 0) / graph.offsetWidth")).doubleValue();
    }

    @Test
    void aBurstWeighsAsMuchAsItsCallsAndGosPprofAgrees() {
        Path profile = Scratch.path("bias.pb.gz");
        Outcome run = Tracegate.typed(OF_BIAS.formatted("--sum '3 as bytes' --format pprof") + " > " + profile);
        assertThat(run.err()).isEqualTo("tracegate: 21,500 hits, 0 frames; 0 lost\n");

        Outcome pprof = Outcome.of(
                "env",
                "GOCACHE=" + Scratch.path("go"),
                "go",
                "tool",
                "pprof",
                "-top",
                "-lines",
                "-unit=B",
                "-symbolize=none",
                profile.toString());

        assertThat(pprof.out())
                .as(pprof.err())
                .contains("Type: bytes")
                .containsPattern(" 60000B +93.02% +hot \\S*bias.c:4\n")
                .containsPattern(" 4500B +6.98% +rare \\S*bias.c:5\n");
    }

    @Test
    void aFlameGraphZoomsAndSearches() throws IOException {
        try (Browser page = new Browser(Scratch.write(
                "bias.html",
                Tracegate.typed(OF_BIAS.formatted("--format flamegraph")).out()))) {
            assertThat(page.valueOf("total.textContent")).isEqualTo("21,500 hits");
            assertThat(shareOf(page, "rare")).isCloseTo(1500 / 21_500.0, within(0.002));

            page.pointAt(boxOf("rare"));
            assertThat(page.valueOf("details.textContent")).isEqualTo("rare (1,500 hits, 6.98%)");
            page.click(boxOf("rare"));
            assertThat(List.of(shareOf(page, "rare"), shareOf(page, "hot"))).containsExactly(1.0, 0.0);
            page.press("Escape");
            assertThat(shareOf(page, "hot")).isCloseTo(20_000 / 21_500.0, within(0.002));

            page.press("/");
            page.type("^h.t$");
            assertThat(page.valueOf("matched.textContent")).isEqualTo("93.02% matched");
            assertThat(page.valueOf(boxOf("hot") + ".style.background"))
                    .isEqualTo("rgb(232, 121, 249)")
                    .isNotEqualTo(page.valueOf(boxOf("rare") + ".style.background"));
        }
    }

    @Test
    void aFlameGraphHasAColourForEachKindOfCode() throws IOException {
        String html = Tracegate.typed("trace syscalls:sys_enter_write --by '$ubt, $bt' --format flamegraph -- "
                        + Scratch.compile("stacks.c", "stacks", "-O2") + " generated")
                .out();

        try (Browser page = new Browser(Scratch.write("kinds.html", html))) {
            String strongest =
                    "(rgb => 'rgb'[rgb.indexOf(Math.max(...rgb))])(%s.style.background.match(/\\d+/g).map(Number))";
            assertThat(page.valueOf(strongest.formatted(boxOf("do_syscall_64"))))
                    .isEqualTo("r");
            assertThat(page.valueOf(strongest.formatted(boxOf("[anonymous]")))).isEqualTo("g");
            assertThat(page.valueOf(strongest.formatted(boxOf("main")))).isEqualTo("b");
            assertThat(page.valueOf("[...legend.children].map(each => each.textContent)"))
                    .isEqualTo(List.of("kernel", "program", "generated code"));
        }
    }
}
