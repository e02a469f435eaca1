package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.testing.Guest;
import tracegate.testing.Lab;
import tracegate.testing.PointerQuestions;

/** As {@code PointersIT}, on kernels where no hook on a system call may wait for a page, and at functions. */
@OnEachKernel
class PointersInGuestIT {
    private static final String PROGRAM = "/usr/local/bin/pointers";

    private final Lab lab;
    private final Guest guest;

    PointersInGuestIT(String kernel) {
        lab = Lab.on(kernel);
        guest = lab.guest();
        guest.put(PointerQuestions.PROGRAM, PROGRAM);
    }

    @Test
    void aStringThatIsNotResidentAtTheEntryIsRead() {
        Guest.Result run = guest.run("tracegate trace " + PointerQuestions.COLD + " -- " + PROGRAM + " cold");

        PointerQuestions.assertColdStringsAreRead(PROGRAM, run.out(), run.err());
    }

    @Test
    @Tag("x86")
    void theStackAtASystemCallsFunctionIsTheKernels() {
        Guest.Result run =
                guest.run("tracegate trace __x64_sys_sync --collect 'sym(*(long *) $rsp) as caller' -- sync");

        assertThat(run.out()).as(run.err()).containsPattern("caller=(do_syscall_64|x64_sys_call)\\+");
    }

    @Test
    void aKernelAddressFromAProgramIsNotFollowed() {
        Guest.Result run = guest.run(lab.inOwnNames("tracegate trace " + PointerQuestions.WILD
                + " vfs_write --if 'count == 77' --collect 'buf, bytes(buf, 8) as part' __x64_sys_writev --collect '**(long **) ((struct pt_regs *) $rdi)->"
                + PointerQuestions.SECOND_ARGUMENT + "' -- "
                + PROGRAM + " wild $(grep ' linux_banner$' /proc/kallsyms | cut -d' ' -f1)"));

        PointerQuestions.assertNoKernelMemoryIsShown(8, run.out(), run.err());
    }
}
