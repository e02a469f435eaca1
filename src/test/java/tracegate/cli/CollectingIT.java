package tracegate.cli;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.platform.linux.Cpus;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;
import tracegate.testing.Workload;

/** Conditions and collections, from real GDB on this machine's kernel. */
class CollectingIT {
    @ParameterizedTest
    @ValueSource(strings = {"optimised", "one-to-one"})
    void keepsTheHitsWhoseConditionHolds(String translation) {
        Transcript gdb = Tracegate.gdb(List.of("--children", "--translation", translation), Workload.script("""
                trace on_sys_enter if id == 157 && 2*(int)regs->si + 3*(int)regs->dx > 4000
                actions
                collect 2*(int)regs->si + 3*(int)regs->dx, current->tgid == $current_task_pid, current->comm
                end
                tstart
                shell WORKLOAD calls 503
                tstop
                DUMP_ALL
                """));

        assertThat(gdb.values("2*(int)regs->si + 3*(int)regs->dx")).containsExactly("4008", "4016", "4024");
        assertThat(gdb.values("current->tgid == $current_task_pid")).containsExactly("1", "1", "1");
        assertThat(gdb.values("current->comm")).hasSize(3).allMatch(name -> name.startsWith("\"workload\\000"));
    }

    @Test
    void collectsStructsAndStringsFromUserMemoryAndNeverInventsThem() {
        Transcript gdb = gdb("""
                trace CALLS
                actions
                collect *(struct timespec64 *)regs->si
                collect/s (char *)regs->si
                collect regs->dx
                end
                tstart
                shell WORKLOAD data
                tstop
                DUMP_ALL
                monitor stats
                """);

        assertThat(gdb.values("*(struct timespec64 *)regs->si").getFirst()).isEqualTo("{tv_sec = 12, tv_nsec = 0}");
        assertThat(gdb.values("*(struct timespec64 *)regs->si").subList(3, 5)).containsOnly("<unavailable>");
        assertThat(gdb.values("(char *)regs->si").get(1)).endsWith("\"hello, kernel\"");
        assertThat(gdb.values("regs->dx")).containsExactly("1", "2", "3", "4", "5");
        assertThat(gdb.stat("frames with unavailable data")).isEqualTo(2);
    }

    @Test
    void aBadAddressMakesAConditionFalseAndIsCountedButARealZeroIsNot() {
        Transcript gdb = gdb("""
                trace CALLS && ((long *)regs->si)[1] == 0 && regs->dx != 2 && regs->dx != 3
                tstart
                shell WORKLOAD data
                tstop
                monitor stats
                """);

        assertThat(gdb.stat("frames")).isEqualTo(1);
        assertThat(gdb.stat("lost: bad address in the condition")).isEqualTo(2);
        assertThat(gdb.text()).contains("tracegate: 2 hits with a bad address in the condition");
    }

    @Test
    void collectsArgumentsRegistersAndKernelStructsAndNothingElse() {
        Transcript gdb = gdb("""
                trace CALLS
                actions
                collect $args, $regs, *regs
                collect/s current->mm->exe_file->f_path.dentry->d_name.name
                end
                tstart
                shell WORKLOAD calls 1
                tstop
                tfind start
                tdump
                print $rbx
                print current->tgid
                """);

        assertThat(gdb.values("id")).containsExactly("157");
        assertThat(gdb.values("*regs"))
                .singleElement()
                .asString()
                .contains("dx = 2, si = 1, di = 31438, orig_ax = 157");
        assertThat(gdb.text())
                .containsPattern("rsi +0x9d +157")
                .contains("\"workload\"", "$1 = <unavailable>", "$2 = <unavailable>");
    }

    @Test
    void aBitfieldIsTheSameInAConditionAFieldAndAWholeStruct() {
        Transcript gdb = gdb("""
                trace CALLS && regs->dx == 1 && ((struct iphdr *)regs->si)->ihl == 12 && ((struct iphdr *)regs->si)->version == 0
                actions
                collect ((struct iphdr *)regs->si)->ihl, *(struct iphdr *)regs->si
                end
                tstart
                shell WORKLOAD data
                tstop
                DUMP_ALL
                """);

        assertThat(gdb.values("((struct iphdr *)regs->si)->ihl"))
                .singleElement()
                .asString()
                .startsWith("12 ");
        assertThat(gdb.values("*(struct iphdr *)regs->si"))
                .singleElement()
                .asString()
                .matches("\\{ihl = 12 \\S+, version = 0 .*");
    }

    @Test
    void aConditionWithMorePathsThanTheVerifierCanWalkStillLoads() {
        String sum = IntStream.range(0, 40)
                .mapToObj(bit -> "(id >> %d & 1 ? %dL : 0L)".formatted(bit, 1L << bit))
                .collect(joining(" + "));

        assertThat(gdb("trace CALLS && " + sum + " == 157\ntstart\nshell WORKLOAD calls 3\ntstop\nmonitor stats")
                        .stat("frames"))
                .isEqualTo(3);
    }

    @Test
    void builtInVariablesDescribeTheHit() {
        Transcript gdb = gdb("""
                trace CALLS
                actions
                collect $current_task == (long)current, $current_task_pid == current->pid, $cpu_id, $cpu_number, $clock
                end
                tstart
                shell taskset -c 1 WORKLOAD calls 2
                tstop
                DUMP_ALL
                """);

        assertThat(gdb.values("$current_task == (long)current")).containsExactly("1", "1");
        assertThat(gdb.values("$current_task_pid == current->pid")).containsExactly("1", "1");
        assertThat(gdb.values("$cpu_id")).containsExactly("1", "1");
        assertThat(gdb.values("$cpu_number")).containsOnly(Integer.toString(Cpus.possible()));
        assertThat(gdb.values("$clock").stream().map(Long::valueOf).toList())
                .hasSize(2)
                .isSorted()
                .allMatch(time -> time > 0 && time < System.nanoTime());
    }

    @Test
    void readsThisCpusCopyOfAPerCpuVariable() {
        Transcript gdb = gdb("""
                trace CALLS && runqueues.curr == current
                actions
                collect runqueues.cpu
                end
                tstart
                shell taskset -c 1 WORKLOAD calls 1; taskset -c 0 WORKLOAD calls 1
                tstop
                DUMP_ALL
                """);

        assertThat(gdb.values("runqueues.cpu")).containsExactly("1", "0");
    }

    @Test
    void withNoClockFramesKeepTheirOrderOnACpu() {
        Transcript gdb = Tracegate.gdb(List.of("--children", "--clock", "none"), Workload.script("""
                trace CALLS
                actions
                collect regs->si
                end
                tstart
                shell taskset -c 0 WORKLOAD calls 3
                tstop
                DUMP_ALL
                tfind 0
                print $clock
                """));

        assertThat(gdb.values("regs->si")).containsExactly("1", "2", "3");
        assertThat(gdb.text()).contains("$1 = void");
    }

    @Test
    void showsTheStackOfAnEvent() {
        Transcript gdb = gdb("""
                trace CALLS
                actions
                collect $bt
                end
                tstart
                shell WORKLOAD calls 1
                tstop
                tfind start
                monitor stack
                """);

        assertThat(gdb.matches("(?m)^#\\d+ +(\\w+)\\+"))
                .contains("do_syscall_64")
                .noneMatch(name -> name.contains("bpf"));
    }

    @Test
    void printsLiveMemoryAndTypes() {
        Transcript gdb = gdb("""
                ptype struct list_head
                print current->group_leader->comm
                complete trace on_sched_swi
                print *(long *)0xdead000000000000
                """);

        assertThat(gdb.text())
                .contains(
                        "struct list_head *next;",
                        "$1 = \"java",
                        "trace on_sched_switch",
                        "Cannot access memory at address 0xdead");
    }

    private static Transcript gdb(String script) {
        return Tracegate.gdb(Workload.script(script));
    }
}
