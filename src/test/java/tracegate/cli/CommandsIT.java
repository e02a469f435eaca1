package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;
import tracegate.testing.Workload;

/** The commands other than gdb, and what each says when it cannot go on. */
class CommandsIT {
    @Test
    void explainShowsEveryStage() {
        Outcome explain = Tracegate.run(
                "explain",
                "raw_syscalls:sys_enter",
                "--children",
                "--if",
                "2*(int)$rdi+3*(int)$rsi>0",
                "--collect",
                "id");

        assertThat(explain.out())
                .contains(
                        "keep result",
                        "(32-bit)",
                        "w0 <<= 1",
                        "Hook: raw tracepoint raw_syscalls:sys_enter",
                        "Condition: 6 eBPF instructions");
    }

    @Test
    void explainShowsAConditionThatIsTranslatedOneToOne() {
        assertThat(Tracegate.run(
                                "explain",
                                "raw_syscalls:sys_enter",
                                "--children",
                                "--if",
                                "id > 0",
                                "--translation",
                                "one-to-one")
                        .out())
                .containsSubsequence("IR, one-to-one", "t1 = t0 s> 0", "if t1 != 0", "eBPF, one-to-one");
    }

    @ParameterizedTest
    @CsvSource({
        "tracepoint:raw_syscalls:sys_enter, raw tracepoint raw_syscalls:sys_enter",
        "rawtracepoint:sched_switch, raw tracepoint sched:sched_switch",
        "uretprobe:/usr/bin/bash:readline, 1 uprobe at the return of readline",
        "profile:hz:100, perf counter cpu-clock"
    })
    void answersAPlaceOfBpftraceWithOneThatWorks(String theirs, String hook) {
        String error = Tracegate.run("explain", theirs, "--children").err();
        assertThat(error).contains("bpftrace's name");

        String ours = error.replaceFirst("(?s).*write '(.*)'.*", "$1");
        assertThat(Tracegate.run("explain", ours, "--children").out()).contains("Hook: " + hook);
    }

    @Test
    void namesALibraryBeforeTheKernelsFunctionOfTheSameName() {
        assertThat(Tracegate.run("explain", "libc:strlen", "--children").err())
                .contains("remedy: for a library, write 'libc.so:strlen'");
    }

    @Test
    void listAnswersAPatternOfBpftrace() {
        assertThat(Tracegate.run("list", "tracepoint:sched:*").err()).contains("write 'sched:*'");
    }

    @Test
    void listShowsEventsAndFunctions() {
        assertThat(Tracegate.run("list", "sched:sched_swi*").out()).isEqualTo("sched:sched_switch\n");
        assertThat(Tracegate.run("list", "vfs_rea?").out()).isEqualTo("vfs_read\n");
        assertThat(Tracegate.run("list", "-v", "sched_switch").out())
                .contains(
                        "struct task_struct *prev",
                        "field   char prev_comm[16]",
                        "site    sched:sched_switch@__schedule");
    }

    @Test
    void doctorGivesARemedyForEachRefusal() {
        Outcome doctor = Tracegate.run("doctor");

        assertThat(doctor.status()).isZero();
        assertThat(doctor.out())
                .containsPattern("ok +BTF")
                .containsPattern("ok +events")
                .contains("kprobes", "fentry")
                .doesNotContainPattern("(?m)^no .*\\n(?! +remedy: )");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            explain sched:sched_swich --children               | did you mean sched:sched_switch
            explain no_such_function --children                | there is no function no_such_function
            explain no_module:f --children                     | no module no_module is loaded
            explain no_module:vfs_read --children              | vfs_read is built into this kernel
            explain fs/open.c:100 --children                   | --vmlinux
            explain sched:sched_switch --children --if prv     | in scope here: preempt, prev, next
            explain sched:sched_switch --children --if $rsp    | an event has only its arguments
            gdb --pid 4194303                                  | there is no such process
            gdb --pid x                                        | 'x' is not an int
            gdb --cgroup /tmp                                  | not a cgroup v2 directory
            gdb --pid 1 --cgroup /                             | excludes --pid
            trace vfs_read --collect $kret                     | write vfs_read%return
            gdb --children --vmlinux /bin/sh                   | /bin/sh
            gdb --user                                         | exactly one --pid
            list no_such_*                                     | no event or function matches
            symbols -o /etc/passwd                             | will not overwrite
            """)
    void badInputGetsOneMessageWithARemedy(String arguments, String complaint) {
        assertComplains(Tracegate.run(arguments.split(" ", -1)), complaint);
    }

    @Test
    void saysThatGdbIsMissing() {
        assertComplains(
                Outcome.of("env", "TRACEGATE_GDB=/no/gdb", Tracegate.LAUNCHER, "gdb", "--children"),
                "apt-get install gdb");
    }

    @Test
    void saysThatBtfIsMissing() {
        String script = "mount -t tmpfs none /sys/kernel/btf && XDG_CACHE_HOME=%s exec %s gdb --children"
                .formatted(Scratch.path("cache"), Tracegate.LAUNCHER);

        assertComplains(Outcome.of("unshare", "--mount", "sh", "-c", script), "CONFIG_DEBUG_INFO_BTF");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            setpriv --bounding-set=-sys_admin,-perfmon  | lacks CAP_PERFMON
            unshare --user --map-root-user              | user namespace
            env TRACEGATE_JAVA_OPTIONS=-Dos.arch=arm    | x86-64 and arm64 only
            """)
    void doctorAndTheCommandBothNameWhatIsMissing(String wrapper, String cause) {
        String start = wrapper + " " + Tracegate.LAUNCHER;

        assertThat(Outcome.of("sh", "-c", start + " doctor").out())
                .containsPattern("FAILED .*" + cause + ".*\n +remedy: ");
        assertThat(Outcome.of("sh", "-c", start + " list").err()).containsPattern(cause + ".*\n +remedy: ");
    }

    @Test
    void tracesEventsWithoutTracefs() {
        String start =
                "mount -t tmpfs none /sys/kernel/tracing; XDG_CACHE_HOME=%s setpriv --bounding-set=-sys_admin %s "
                        .formatted(Scratch.path("cache"), Tracegate.LAUNCHER);

        assertThat(Outcome.of("unshare", "--mount", "sh", "-c", start + "doctor")
                        .out())
                .containsPattern("no +tracefs .*\n +remedy: ");
        assertThat(Outcome.of(
                                "unshare",
                                "--mount",
                                "sh",
                                "-c",
                                start + "trace sched:sched_process_exit --collect p-\\>comm -- true")
                        .out())
                .contains("\"true\"");
    }

    @Test
    void refusesWhatWouldStopOrChangeTheKernelAndGoesOn() {
        Transcript gdb = Tracegate.gdb(Workload.script("""
                continue

                print current->flags = 0

                break vfs_read
                continue

                delete
                trace on_sys_enter
                actions
                while-stepping 2
                collect id
                end
                end
                tstart

                delete
                tvariable $v
                trace on_sys_enter
                actions
                teval $v = regs->si
                end
                tstart

                delete
                trace CALLS
                actions
                teval $v = (long) regs->si
                end
                tstart
                shell WORKLOAD calls 3
                tstop
                print $v
                """));

        assertThat(gdb.text())
                .contains(
                        "never stopped or stepped",
                        "never writes",
                        "would stop the target",
                        "while-stepping needs an instruction of a function",
                        "write '$v = (long) regs->si'")
                .containsPattern("\\$\\d = 3");
    }

    static void assertComplains(Outcome outcome, String complaint) {
        assertThat(outcome.status()).as(outcome.toString()).isNotZero();
        assertThat(outcome.err()).contains(complaint).matches("tracegate: .*\n  remedy: .*\n( {4}.*\n +\\^~*\n)?");
    }
}
