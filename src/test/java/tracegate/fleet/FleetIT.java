package tracegate.fleet;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import tracegate.testing.Background;
import tracegate.testing.Json;
import tracegate.testing.LocalSsh;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;

/** Several "machines" that are all this one. {@link SshIT} has real ones. */
class FleetIT {
    private static final String WRITES = "trace syscalls:sys_enter_write --if 'fd == 1 && comm == \"dd\"' ";
    private static final String THREE_WRITES = " -- dd if=/dev/zero of=/dev/null bs=100 count=3 status=none";

    private static Background start(String cases, String arguments) throws IOException {
        return new Background(LocalSsh.with(cases), Tracegate.LAUNCHER + " " + arguments);
    }

    private static Outcome run(String cases, String arguments) throws IOException {
        try (Background run = start(cases, arguments)) {
            return run.awaitEnd();
        }
    }

    @Test
    void linesGainTheirHostAndTablesMergeAlsoInARecording() throws IOException {
        Path recording = Scratch.path("fleet.tg");
        Outcome outcome = run(
                "b) echo 'Welcome to b' ;;",
                WRITES
                        + "--collect count --stats count --by fd syscalls:sys_enter_write --by host --host a,b --format json -o "
                        + recording + THREE_WRITES);

        assertThat(outcome.status()).as(outcome.err()).isZero();
        assertThat(Json.lines(outcome.out()).stream()
                        .filter(line -> line.containsKey("values"))
                        .map(line -> line.get("host")))
                .containsExactlyInAnyOrder("a", "a", "a", "b", "b", "b");
        assertThat(outcome.out())
                .contains(
                        "\"by\":{\"fd\":1},\"count\":6,\"sum\":600,\"min\":100,\"max\":100,",
                        "\"by\":{\"host\":\"a\"},\"count\":3",
                        "\"by\":{\"host\":\"b\"},\"count\":3");
        String exported = Tracegate.run("export", recording.toString(), "--to", "json", "-o", "-")
                .out();
        assertThat(exported.lines())
                .containsExactlyInAnyOrderElementsOf(outcome.out().lines().toList());
        assertThat(Json.lines(exported).stream()
                        .filter(line -> line.containsKey("time"))
                        .map(line -> Json.number(line, "time")))
                .isSorted();
        assertThat(Tracegate.run(
                                "export",
                                recording.toString(),
                                "--to",
                                "ctf",
                                "-o",
                                Scratch.path("ctf").toString())
                        .err())
                .contains("choose one with --host; it has ");
        assertThat(Tracegate.gdb(List.of("--replay", recording.toString(), "--host", "b"), "tfind 2\nprint count")
                        .text())
                .contains("= 100");
    }

    @Test
    void nothingThatTheUserTypesIsAShellWord() throws IOException {
        Path planted = Scratch.path("planted");
        Path recipe = Scratch.write("own.recipe", "syscalls:sys_enter_chdir --collect filename");
        String name = "$(touch " + planted + ");`é`\\\"";
        Outcome outcome = run(
                "",
                "run " + recipe + " --if 'filename ~ \"$(*\"' --host a --format json -- env -C '" + name + "' true");

        assertThat(Json.column(outcome.out(), "filename")).as(outcome.err()).containsExactly(name);
        assertThat(planted).doesNotExist();
        assertThat(run("", "trace x  --host 'a;b'").err()).contains("is no machine's name");
    }

    @Test
    void followedCallsAndSystemCallsComeWhole() throws IOException {
        Path program = Scratch.compile("followed.c", "followed", "-O2", "-g");

        assertThat(run("", "trace " + program + ":validate --lines --host a -- " + program + " validate")
                        .out())
                .contains(" a [", "return -EINVAL;", "returned -22 after");
        assertThat(run("", "run strace --host a" + THREE_WRITES).out())
                .containsPattern(" a \\[.* write\\(.*100\\) = 100");
    }

    @Test
    void eachFailureHasItsRemedyAndHoldsUpNoOther() throws IOException {
        Outcome outcome = run(
                """
                dead) exit 255 ;;
                bare) PATH=/usr/bin exec sh -c "$3" ;;
                old) echo "tracegate: Unmatched argument at index 0: 'remote'" >&2; exit 2 ;;
                other) sed -u 's/"version":"/&9./' | %1$s remote; exit ;;
                noisy) printf '\\033[2Jboo\\n' >&2; exec yes ;;
                cut) %1$s remote | head -c 200; exit ;;
                                mute) exec sleep 1000 ;;
                warned) echo 'sudo: unable to resolve host warned' >&2; exit 1 ;;
                refused) echo 'sudo: a password is required' >&2; exit 1 ;;
                """.formatted(Tracegate.LAUNCHER),
                WRITES + "--table writes --host good,dead,bare,old,other,noisy,cut,mute,warned,refused --format json"
                        + THREE_WRITES);

        assertThat(Json.lines(outcome.out()))
                .singleElement()
                .satisfies(row -> assertThat(row).containsEntry("count", 3));
        assertThat(outcome.status()).isOne();
        assertThat(outcome.err())
                .doesNotContain("\033")
                .contains(
                        "dead: ssh could not connect",
                        "bare: Tracegate is not on the PATH there",
                        "old: it has an older version",
                        "install the same version on both",
                        "noisy: what it sends is no recording",
                        "mute: it had not answered when the run ended",
                        "warned: it could not begin to trace",
                        "refused: sudo there wants a password",
                        "10 machines, 9 failed: bare, cut, dead, mute, noisy, old, other, refused, warned");
    }

    @Test
    void periodsEndTogetherAndControlCBringsTheLastRows() throws IOException {
        try (Background run = start(
                "",
                WRITES
                        + "--by host --every 1s --time wall --host a,b --format json -- sh -c 'while :; do dd if=/dev/zero of=/dev/null count=1 status=none; sleep 0.1; done'")) {
            run.await("(?s)(\"a\".*\"b\".*){3}");
            Outcome outcome = run.pressControlC();

            assertThat(outcome.status()).as(outcome.err()).isZero();
            List<Map<String, Object>> rows = Json.lines(outcome.out());
            assertThat(rows.subList(0, 4))
                    .allMatch(row -> row.get("wall").toString().matches(".*\\.(000|999)\\d{6}[+-].*"));
            assertThat(new Transcript(outcome.err())
                            .matches("(?m)^tracegate: ((?:a|b|a, b): \\d+) hits").stream()
                                    .mapToLong(said ->
                                            Long.parseLong(said.replaceFirst(".* ", "")) * (said.contains(",") ? 2 : 1))
                                    .sum())
                    .isEqualTo(rows.stream()
                            .mapToLong(row -> Json.number(row, "count"))
                            .sum());
        }
    }

    @Test
    void eachMachineWeighsWhatItIsToKeep() throws IOException {
        assertThat(run("", WRITES + "--host a --keep 4000G -o " + Scratch.path("kept.tg") + THREE_WRITES)
                        .err())
                .contains("a: --keep would take more than half of the memory");
    }

    @Test
    void theFarSideEndsWhenTheNearSideIsKilled() throws IOException {
        try (Background run = start("", WRITES + "--host a -- sh -c 'echo begun; exec sleep 1000'")) {
            run.await("a: begun");
            List<ProcessHandle> far =
                    ProcessHandle.of(run.pid()).orElseThrow().descendants().toList();
            run.kill();

            assertThat(far)
                    .hasSizeGreaterThan(1)
                    .allSatisfy(process -> assertThat(process.onExit()).succeedsWithin(Duration.ofMinutes(1)));
        }
    }
}
