package tracegate.target.unwind;

import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.target.unwind.Stacks.FROM_MAIN;
import static tracegate.target.unwind.Stacks.PLAIN;
import static tracegate.target.unwind.Stacks.PROGRAM;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.platform.linux.MonotonicClock;
import tracegate.platform.linux.SideBand;
import tracegate.platform.linux.SideBandRecord;
import tracegate.target.debuginfo.DebugServers;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;

/** Every stack here is named after its process has ended. */
@Tag("root")
class MappingsTest {
    private static final Path FIXED = Stacks.build("fixed", "-no-pie");
    private static final Path RENAMED = Stacks.build("renamed", "-no-pie", "-Dinner=other");
    private static final String OTHER = PLAIN.replace("inner", "other");

    @Test
    void anAddressMeansWhatItDidAtTheTime() throws IOException {
        assertThat(Stacks.of(Sampler.atWrites(FIXED, "fork", RENAMED, "plain")))
                .satisfiesExactly(
                        before -> assertThat(before).matches(PLAIN),
                        after -> assertThat(after).matches(OTHER));
    }

    @Test
    void librariesMayTakeEachOthersPlace() throws IOException {
        Path first = Stacks.build("first.so", "-shared", "-fPIC");
        Path second = Stacks.build("second.so", "-shared", "-fPIC", "-Dinner=other");

        assertThat(Stacks.of(Sampler.atWrites(PROGRAM, "load", first, second, first)))
                .allMatch(stack -> stack.matches("write;\\w+;middle;outer;load;" + FROM_MAIN))
                .map(stack -> stack.split(";", -1)[1])
                .containsExactly("inner", "other", "inner");
    }

    @Test
    void aFileThatIsOverwrittenLendsNoNamesToItsPast() throws IOException {
        Path program = Files.copy(FIXED, Scratch.path("program"));
        try (UserStacks stacks = new UserStacks(DebugServers.NONE).followChildren()) {
            List<UserSample> before = Sampler.atWrites(program, "plain").run();
            Files.write(program, Files.readAllBytes(RENAMED));
            List<UserSample> after = Sampler.atWrites(program, "plain").run();

            assertThat(Stacks.lines(stacks, after)).singleElement().asString().matches(OTHER);
            assertThat(Stacks.lines(stacks, before))
                    .singleElement()
                    .asString()
                    .matches("write;\\[program]\\+0x\\w+;\\[truncated]");
            assertThat(stacks.gaps()).singleElement().asString().endsWith(program.toString());
        }
    }

    @Test
    void aContainersFileIsFoundAfterTheContainerHasGone() throws IOException {
        Path program = Files.copy(RENAMED, Scratch.path("program"));
        String steps = "mount -t tmpfs none %s && cp %s %s && exec %3$s fork /bin/sleep 0.2"
                .formatted(program.getParent(), FIXED, program);

        assertThat(Stacks.of(Sampler.atWrites("unshare", "--mount", "sh", "-c", steps)))
                .singleElement()
                .asString()
                .matches(PLAIN);
    }

    @Test
    void aRunningProcessIsFollowedFromWhatItHasMapped() throws Exception {
        Sampler sampler = Sampler.atWrites("bash", "-c", "echo >&2; echo; read; exec " + PROGRAM + " plain");
        Process parent = new ProcessBuilder(sampler.command()).start();
        parent.getErrorStream().read();
        int shell = (int) parent.children().findFirst().orElseThrow().pid();
        try (UserStacks stacks = new UserStacks(DebugServers.NONE).followProcesses(List.of(shell))) {
            parent.getOutputStream().close();
            parent.waitFor();

            assertThat(Stacks.lines(stacks, sampler.samples()))
                    .allMatch(stack -> stack.endsWith(";_start"))
                    .anyMatch(stack -> stack.contains(";echo_builtin;"))
                    .last()
                    .asString()
                    .matches(PLAIN);
        }
    }

    @Test
    void aCgroupCoversTheGroupsBelowIt() throws IOException {
        Path root = Path.of(
                Outcome.of("findmnt", "-nfo", "TARGET", "-t", "cgroup2").out().strip());
        Path group = Files.createDirectory(
                root.resolve("tracegate-stacks-" + ProcessHandle.current().pid()));
        Path inner = Files.createDirectory(group.resolve("inner"));
        try (UserStacks stacks = new UserStacks(DebugServers.NONE).followCgroups(List.of(group))) {
            String steps = "echo $$ > %s/cgroup.procs; exec %s plain".formatted(inner, PROGRAM);

            assertThat(Stacks.lines(stacks, Sampler.atWrites("sh", "-c", steps).run()))
                    .last()
                    .asString()
                    .matches(PLAIN);
            assertThat(stacks.gaps()).isEmpty();
        } finally {
            Files.delete(inner);
            Files.delete(group);
        }
    }

    @Test
    void aProcessThatJoinsTheScopeIsReadAtItsFirstHit() throws Exception {
        Sampler sampler = Sampler.atWrites("bash", "-c", "echo; cat /nonexistent; read");
        try (UserStacks stacks = new UserStacks(DebugServers.NONE).followProcesses(List.of())) {
            Process parent = new ProcessBuilder(sampler.command()).start();
            parent.getErrorStream().read();
            List<String> lines = Stacks.lines(stacks, sampler.samples().subList(0, 1));
            parent.getOutputStream().close();
            parent.waitFor();

            assertThat(lines.getFirst()).contains(";echo_builtin;").endsWith(";_start");
        }
    }

    @Test
    void aRingThatFillsUpSaysSo() {
        try (SideBand band = new SideBand()) {
            band.followThread(SideBand.THIS_THREAD);
            Outcome.of(PROGRAM.toString(), "flood");

            assertThat(band.take(MonotonicClock.nanos())).last().isInstanceOf(SideBandRecord.Overflowed.class);
        }
    }

    @Test
    void nothingStaysOpen() throws IOException {
        Path program = Files.copy(PROGRAM, Scratch.path("program"));
        Stacks.of(Sampler.atWrites(program, "plain"));

        assertThat(Outcome.of("ls", "-l", "/proc/" + ProcessHandle.current().pid() + "/fd")
                        .out())
                .doesNotContain(program.toString(), "perf_event");
    }
}
