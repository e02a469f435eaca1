package tracegate.target.unwind;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.mapping;
import static java.util.stream.Collectors.toList;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.target.debuginfo.DebugServers;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** The stacks that programs unwind in the kernel, against what libdw makes of a ptracer's copies at the same hits. */
class KernelUnwindingIT {
    private static final String TRUNCATED = "[truncated]";

    private record Hit(List<String> ours, List<String> libdws) {
        /** Until a new file's table is there, a hit has only a copy of the stack's top, which may end too soon. */
        boolean isCutShort() {
            return !ours.equals(libdws)
                    && ours.getLast().equals(TRUNCATED)
                    && ours.size() <= libdws.size()
                    && libdws.subList(0, ours.size() - 1).equals(ours.subList(0, ours.size() - 1));
        }
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "bash -c 'trap : USR1; f() { (($1)) && f $(($1 - 1)) || kill -USR1 $$; }; f 20; /bin/true | cat; dash -c \"/bin/true; :\"'",
                "/usr/bin/python3 -c 'import json, sqlite3, ssl, threading; t = threading.Thread(target=ssl.create_default_context); t.start(); t.join()'",
                "sh -c 'git init -q . && seq 9999 > a && git add a && git -c user.name=a -c user.email=a@b commit -qm a && git gc -q'",
                "sh -c 'redis-server --port 0 --unixsocket s > /dev/null & until redis-cli -s s set a b 2> /dev/null; do :; done; redis-cli -s s shutdown; wait'",
                "JAVA -XX:+PreserveFramePointer -XX:-UsePerfData --list-modules"
            })
    void everySystemCallOfARealProgramHasLibdwsStack(String command) throws IOException {
        String java = ProcessHandle.current().info().command().orElseThrow();
        Sampler sampler = Sampler.atEachCall(
                "env",
                "-C",
                Scratch.path("x").getParent(),
                "sh",
                "-c",
                "exec > /dev/null " + command.replace("JAVA", java));

        Both stacks = Both.of(sampler, "raw_syscalls:sys_enter", "--if", "comm != \"sampler\"");

        List<Hit> hits = new ArrayList<>();
        stacks.libdws().forEach((thread, theirs) -> {
            List<List<String>> ours = stacks.ours().getOrDefault(thread, List.of());
            // A thread that is killed while the ptracer holds it never makes its last call.
            assertThat(ours.size()).isBetween(theirs.size() - 1, theirs.size());
            IntStream.range(0, ours.size()).forEach(i -> hits.add(new Hit(ours.get(i), theirs.get(i))));
        });
        assertThat(hits.stream()
                        .filter(hit -> !hit.ours().equals(hit.libdws()) && !hit.isCutShort())
                        .distinct())
                .isEmpty();
        assertThat(hits).hasSizeGreaterThan(200);
        assertThat(hits.stream().filter(hit -> hit.ours().contains(TRUNCATED))).hasSizeLessThan(hits.size() / 50);
    }

    /** The kernel sends a traced thread SIGTRAP after each step. */
    @Test
    void everyInstructionOfStubsTheVdsoAndHandlersHasLibdwsStack() throws IOException {
        Both stacks = Both.of(
                Sampler.atEachStep(Stacks.PROGRAM, "varied"),
                "signal:signal_generate",
                "--if",
                "sig == SIGTRAP && comm == \"stacks\"");

        List<List<String>> ours = List.copyOf(stacks.ours().values()).getFirst();
        // The first SIGTRAP is that of the exec, and the last ends the stepping.
        assertThat(Set.copyOf(ours.subList(1, ours.size() - 1)))
                .hasSizeGreaterThan(500)
                .isSubsetOf(List.copyOf(stacks.libdws().values()).getFirst());
        assertThat(ours)
                .map(stack -> String.join(";", stack))
                .anyMatch(stack -> stack.startsWith("clock_gettime@plt"))
                .anyMatch(stack -> stack.matches("(__vdso_|\\[vdso]|clock_gettime)[^;]*;clock_gettime\\+.*"))
                .anyMatch(stack -> stack.matches("inner.*;handler.*raise.*;varied.*"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"-fasynchronous-unwind-tables", "-fno-asynchronous-unwind-tables"})
    void aStackThatIsDeeperThanACopyIsWhole(String tables) {
        String out = Tracegate.typed("trace syscalls:sys_enter_write --by '$ubt' --format folded -- "
                        + Stacks.build("deep", "-g", tables) + " deep")
                .out();

        assertThat(out).matches("_start;.*;main;(deep;){40}inner;write 1\n");
    }

    /** The first rule is an expression whose length is -11, which leads back to its own start. */
    @Test
    void damagedRulesCostOnlyTheirFile() {
        Path damage = Scratch.write("damage.s", """
        .section .note.GNU-stack, ""
        .text
        .cfi_startproc
        .cfi_escape 0x0f, 0xf5, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x01
        ret
        .cfi_endproc
        """);

        Outcome run = Tracegate.typed("trace syscalls:sys_enter_write --by '$ubt' --format folded -- "
                + Stacks.build("damaged", damage.toString()) + " plain");

        assertThat(run.out()).endsWith(";outer;middle;inner;write 1\n");
    }

    /** The stacks of each thread, in order. */
    private record Both(Map<Integer, List<List<String>>> ours, Map<Integer, List<List<String>>> libdws) {
        static Both of(Sampler sampler, String... probe) throws IOException {
            try (UserStacks stacks = new UserStacks(DebugServers.NONE).followChildren()) {
                Outcome run = Tracegate.run(Stream.of(
                                List.of("trace"),
                                List.of(probe),
                                List.of("--collect", "$ubt", "--format", "json", "--"),
                                sampler.command())
                        .flatMap(List::stream)
                        .toArray(String[]::new));
                assertThat(run.err()).contains("; 0 lost");
                Map<Integer, List<List<String>>> ours = run.out()
                        .lines()
                        .filter(line -> line.startsWith("{"))
                        .map(Json::object)
                        .collect(groupingBy(
                                hit -> (int) Json.number(hit, "tid"), mapping(KernelUnwindingIT::stackOf, toList())));
                Map<Integer, List<List<String>>> libdws = sampler.taken().stream()
                        .collect(groupingBy(
                                Sampler.Taken::thread,
                                mapping(
                                        taken -> Stacks.entriesOf(stacks, taken.sample()).stream()
                                                .map(StackEntry::name)
                                                .toList(),
                                        toList())));
                Files.delete(sampler.file());
                return new Both(ours, libdws);
            }
        }
    }

    private static List<String> stackOf(Map<String, Object> hit) {
        return ((List<?>) Json.members(hit.get("values")).get("$ubt"))
                .stream().map(Object::toString).toList();
    }
}
