package tracegate.cli;

import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.CallQuestions;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;

/** {@code run strace} beside strace itself, on the same commands with the same addresses. */
class StraceIT {
    /** Their structs are not decoded, or hold what differs from run to run. */
    private static final Set<String> NOT_COMPARED = Set.of(
            "getrandom", "getdents64", "ioctl", "sysinfo", "accept4", "getsockname", "clock_nanosleep", "execve");

    /** strace names these where the recipe has the same fact in another form. */
    private static final Pattern SPELT_OTHERWISE = Pattern.compile("AF_INET|WIFEXITED|WEXITSTATUS|ST_\\w+");

    private static final Set<String> GIVING_IDS =
            Set.of("getpid", "getppid", "gettid", "getpgrp", "set_tid_address", "clone", "vfork", "wait4", "kill");

    private static Outcome runIn(Path folder, String command) {
        Outcome outcome = Outcome.of(new ProcessBuilder("sh", "-c", command).directory(folder.toFile()));
        assertThat(outcome.err()).doesNotContain("remedy:");
        return outcome;
    }

    /** Gives the names of the calls whose arguments were compared. The command's own environment starts afresh, so its stack is the same. */
    private static Set<String> assertSameAsStrace(String command) throws IOException {
        Path folder = Files.createDirectory(Scratch.path("work"));
        Path files = Files.createDirectory(Scratch.path("calls"));
        String same = "setarch -R env -i PATH=/usr/bin PYTHONHASHSEED=0 " + command + " < /dev/null > /dev/null 2>&1";
        runIn(folder, "strace -ff -o " + files + "/of sh -c 'exec " + same + "'");
        List<String> theirs = new ArrayList<>();
        try (Stream<Path> each = Files.list(files)) {
            for (Path file : each.toList()) {
                Files.readAllLines(file)
                        .forEach(line ->
                                theirs.add(file.getFileName().toString().substring("of.".length()) + " " + line));
            }
        }
        Outcome ours = runIn(folder, Tracegate.LAUNCHER + " run strace -- sh -c 'exec " + same + "'");
        assertThat(ours.err()).endsWith("; 0 lost\n");

        List<List<StraceLine>> expected = fromCommand(StraceLine.threadsIn(theirs));
        List<List<StraceLine>> actual =
                fromCommand(StraceLine.threadsIn(ours.out().lines().toList()));
        assertThat(namesOf(actual)).isEqualTo(namesOf(expected));
        List<StraceLine> all = actual.stream().flatMap(List::stream).toList();
        Iterator<StraceLine> truths = expected.stream().flatMap(List::stream).iterator();
        Set<String> ids =
                actual.stream().map(thread -> thread.getFirst().thread()).collect(toSet());
        assertThat(all.stream()
                        .flatMap(line -> differences(line, truths.next(), ids).stream())
                        .collect(joining()))
                .isEmpty();
        return all.stream()
                .map(StraceLine::call)
                .filter(call -> !NOT_COMPARED.contains(call))
                .collect(toSet());
    }

    /** Leaves out the calls of sh, setarch and env, which come before the command's execve. */
    private static List<List<StraceLine>> fromCommand(List<List<StraceLine>> threads) {
        List<StraceLine> first = threads.getFirst();
        int start = first.stream().map(StraceLine::call).toList().lastIndexOf("execve");
        return Stream.concat(
                        Stream.of(first.subList(start, first.size())),
                        threads.stream().skip(1))
                .toList();
    }

    private static List<List<String>> namesOf(List<List<StraceLine>> threads) {
        return threads.stream()
                .map(thread -> thread.stream().map(StraceLine::call).toList())
                .toList();
    }

    private static Optional<String> differences(StraceLine ours, StraceLine theirs, Set<String> ids) {
        boolean hasSameResult = ours.result().equals(theirs.result())
                || GIVING_IDS.contains(ours.call())
                || (ours.call().equals("fcntl") && theirs.text().contains("(flags " + ours.result() + ")"))
                || (ours.call().equals("umask") && Long.decode(ours.result()).equals(Long.decode(theirs.result())));
        boolean hasSameArguments = NOT_COMPARED.contains(ours.call())
                || ours.atoms().contains("SO_LINGER")
                || (ours.atoms().stream()
                                .allMatch(
                                        atom -> theirs.atoms().contains(atom) || ids.contains(atom) || atom.equals("0"))
                        && theirs.atoms().stream()
                                .filter(atom -> atom.matches("[\"A-Z].*")
                                        && !SPELT_OTHERWISE.matcher(atom).matches())
                                .allMatch(ours.atoms()::contains));
        return Optional.of("\n" + ours.text() + "\n" + theirs.text()).filter(_ -> !(hasSameResult && hasSameArguments));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "ls -l /etc/passwd /no/such/file",
                "sort -r /etc/passwd",
                "bash --norc -c \"read x < /etc/passwd; cd /etc; echo $((6 * 7)) *wd; trap : INT; exit 3\"",
                "git -C /usr hash-object /etc/passwd"
            })
    void aCommandsCallsAreThoseThatStraceShows(String command) throws IOException {
        assertThat(assertSameAsStrace(command)).hasSizeGreaterThan(15);
    }

    @Test
    void theCommonestCallsAreDecodedAsStraceDecodesThem() throws IOException {
        int port;
        try (java.net.ServerSocket free = new java.net.ServerSocket(0, 1, java.net.InetAddress.getLoopbackAddress())) {
            port = free.getLocalPort();
        }

        assertThat(assertSameAsStrace("python3 -S -B "
                        + Path.of("src/test/resources/strace/calls.py").toAbsolutePath() + " " + port))
                .hasSizeGreaterThanOrEqualTo(80);
    }

    @Test
    void aCallThatHasNotEndedAfterASecondIsShownWhileItWaits() {
        Path pipe = Scratch.namedPipe();

        // Only the line about the unfinished open lets that open finish.
        Outcome outcome = Outcome.of("sh", "-c", """
                %s run strace --if 'filename == "%s"' -- cat %2$s | { read -r line; echo "$line"; : > %2$s; cat; }""".formatted(Tracegate.LAUNCHER, pipe));

        assertThat(outcome.out())
                .as(outcome.err())
                .matches("(?s).* openat\\(AT_FDCWD, \"%s\", O_RDONLY\\) <unfinished>\n.* = 3 <[\\d.]+s> <resumed>\n"
                        .formatted(pipe));
    }

    @Test
    void aConditionOnTheResultHasTheCallsThatSeccompRefused() {
        Outcome outcome =
                Tracegate.typed("run strace --if 'ret < 0 && comm == \"detours\"' -- " + CallQuestions.PROGRAM);

        assertThat(new Transcript(outcome.out()).matches("(?m) ((?:getsid|readv)\\(.*?)(?: <.*)?$"))
                .map(line -> line.replaceAll("0x\\w+", "ADDRESS"))
                .contains(
                        "getsid(0) = -1 EXDEV (Invalid cross-device link)",
                        "readv(3, ADDRESS, 1) = ? ERESTARTSYS (a signal has interrupted it)");
        assertThat(outcome.out().lines()).allMatch(line -> line.contains(" = -1 E") || line.contains(" = ? E"));
        assertThat(outcome.err()).endsWith("; 0 lost\n").doesNotContain("does not apply");
    }

    @Test
    void a32BitProgramsCallsHaveTheirOwnNamesInJsonToo() {
        Path program = Scratch.compile("narrow.c", "narrow", "-m32", "-O1", "-nostdlib", "-static", "-fno-pic");

        Outcome outcome = Tracegate.typed("run strace --format json -- " + program);

        assertThat(Json.column(outcome.out(), "call"))
                .containsExactly("execve", "nanosleep", "fsync", "kill", "setresuid", "exit");
        assertThat(Json.number(Json.lines(outcome.out()).get(1), "values", "elapsed"))
                .isGreaterThanOrEqualTo(20_000_000);
    }
}
