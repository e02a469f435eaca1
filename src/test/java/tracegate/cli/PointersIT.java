package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import tracegate.platform.support.Memory;
import tracegate.target.kernel.Kernel;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.PointerQuestions;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;

/** Pointers that a program gives to a system call. {@code PointersInGuestIT} asks the same of other kernels. */
class PointersIT {
    private static final String PROGRAM = PointerQuestions.PROGRAM.toString();
    private static final String KERNEL_TEXT =
            Long.toHexString(Kernel.running(Memory.NONE).textAddress());

    @Test
    void aStringThatIsNotResidentAtTheEntryIsRead() {
        Outcome outcome = Tracegate.typed("trace " + PointerQuestions.COLD + " -- " + PROGRAM + " cold");

        PointerQuestions.assertColdStringsAreRead(PROGRAM, outcome.out(), outcome.err());
    }

    @Test
    void aPostponedHitCountsOnceTowardsALimit() {
        Outcome outcome =
                Tracegate.typed("trace syscalls:sys_enter_faccessat --collect filename --count 2 --format json -- "
                        + PROGRAM + " cold");

        assertThat(Json.column(outcome.out(), "filename")).containsExactly("/cold/asked", "/cold/asked");
        assertThat(outcome.err()).endsWith("2 hits, 2 frames; 0 lost\n");
    }

    @Test
    void gdbsTracepointsOnOneCallEachGetTheString() {
        Transcript gdb = Tracegate.gdb("""
                trace on_sys_enter_faccessat if filename[0] == '/' && filename[1] == 'c'
                actions
                collect/s filename
                end
                trace on_sys_enter_faccessat if filename[0] == '/' && filename[1] == 'x'
                tstart
                shell %s cold
                tstop
                %s""".formatted(PROGRAM, Tracegate.DUMP_ALL));

        assertThat(gdb.values("filename"))
                .as(gdb.text())
                .hasSize(2)
                .allMatch(value -> value.endsWith("\"/cold/asked\""));
    }

    @Test
    void aKernelAddressFromAProgramIsNotFollowed() {
        Outcome outcome = Tracegate.typed("trace " + PointerQuestions.WILD + " -- " + PROGRAM + " wild " + KERNEL_TEXT);

        PointerQuestions.assertNoKernelMemoryIsShown(6, outcome.out(), outcome.err());
    }

    @Test
    void norIsItSearchedInAProgramsOwnCode() {
        Outcome outcome =
                Tracegate.typed("trace %s:syscall --if 'arg1 == 257 && strlen((char *) arg3) >= 0' -- %1$s wild %s"
                        .formatted(PROGRAM, KERNEL_TEXT));

        assertThat(outcome.err()).endsWith("0 hits, 0 frames; 1 hit with a bad address in the condition\n");
    }

    @Test
    void aNumberFromAProgramStillIndexesTheKernelsTables() {
        Outcome outcome = Tracegate.typed(
                "trace syscalls:sys_enter_write --if 'count == 77' --collect 'path(current->files->fdt->fd[fd]) as file' --format json -- "
                        + PROGRAM + " wild 0");

        assertThat(Json.column(outcome.out(), "file")).containsExactly("/dev/null");
    }
}
