package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** Real shells on a terminal, with the Tab key. */
class CompletionIT {
    /** Each line is typed, and ends up printed instead of run. */
    private static final String TYPIST = """
            zmodload zsh/zpty
            zpty shell $1
            zpty -w shell "$2; PS1=ready\\$((1+1))"
            zpty -r shell seen '*ready2*'
            shift 2
            for keys; do
                zpty -w shell "tracegate $keys"$'\\1'"echo typed\\$((1+1)): "
                zpty -r shell seen '*typed2:*ready2*'
                print -r -- ${${seen##*typed2: tracegate }%%$'\\r'*}
            done
            zpty -d shell
            """;

    private static final Map<String, String> COMPLETED = new TreeMap<>(Map.of(
            "tra\t--hi\t", "trace --hist",
            "trace raw_sysca\tsys_en\t", "trace raw_syscalls:sys_enter",
            "trace 'sched:sched_swi\t", "trace sched:sched_switch",
            "trace sched:sched_switch --if 'cpu == 1' ksys_readah\t",
                    "trace sched:sched_switch --if cpu == 1 ksys_readahead",
            "explain vfs_read%r\t", "explain vfs_read%return",
            "run runqueue-la\t--format fl\t", "run runqueue-latency --format flamegraph",
            "trace /usr/bin/bash:rl_yank_nth\t", "trace /usr/bin/bash:rl_yank_nth_arg",
            "export /etc/os-rele\t--to lt\t", "export /etc/os-release --to lttng"));

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            bash --norc -i | source <(tracegate completion bash)
            zsh -fi | bindkey -e; autoload compinit; compinit -D -u; source <(tracegate completion zsh)
            zsh -fi | bindkey -e; fpath+=target/dist/deb/usr/share/zsh/vendor-completions; autoload compinit; compinit -D -u
            """)
    void tabCompletesCommandsOptionsEventsFunctionsAndRecipes(String shell, String setUp) {
        ProcessBuilder typist = new ProcessBuilder(Stream.concat(
                        Stream.of("timeout", "120", "zsh", "-fc", TYPIST, "zsh", shell, setUp),
                        COMPLETED.keySet().stream())
                .toList());
        typist.environment()
                .merge(
                        "PATH",
                        Path.of("target/dist/tracegate/bin").toAbsolutePath().toString(),
                        (others, own) -> own + ":" + others);
        typist.environment().putAll(Map.of("TERM", "vt100", "HISTFILE", "/dev/null"));
        Outcome outcome = Outcome.of(typist);

        assertThat(outcome.out().lines()).as(outcome.err()).containsExactlyElementsOf(COMPLETED.values());
    }

    @Test
    void aUserWhoCannotOpenTracefsIsOfferedTheSameEvents() {
        for (String system : List.of("sched:", "irq:", "syscalls:sys_exit_open")) {
            List<String> ofRoot = Tracegate.run("completion", "bash", "--", "trace", system)
                    .out()
                    .lines()
                    .toList();
            Outcome ofUser = Outcome.of(
                    "unshare",
                    "--user",
                    "--map-user=1000",
                    Tracegate.LAUNCHER,
                    "completion",
                    "bash",
                    "--",
                    "trace",
                    system);

            assertThat(ofUser.out().lines())
                    .as(ofUser.err())
                    .containsAll(ofRoot.stream()
                            .filter(Pattern.compile(".*(switch|exec|entry|openat)")
                                    .asMatchPredicate())
                            .toList())
                    .hasSizeGreaterThanOrEqualTo(Math.max(1, ofRoot.size() * 9 / 10));
        }
    }

    @Test
    void aSymbolThatAShellWouldRunIsNotOffered() {
        Path program = Scratch.compile("analysed.c", "odd", "-O0");
        assertThat(Outcome.of("objcopy", "--redefine-sym", "report=spi;reboot", program.toString())
                        .status())
                .isZero();

        assertThat(Tracegate.run("completion", "bash", "--", "trace", program + ":spi")
                        .out()
                        .lines())
                .containsExactly(program + ":spin");
    }
}
