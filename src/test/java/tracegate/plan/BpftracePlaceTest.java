package tracegate.plan;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class BpftracePlaceTest {
    private static String remedyFor(String typed, boolean onReturn) {
        return BpftracePlace.refusal(typed, onReturn).orElseThrow().remedy();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '#', textBlock = """
            tracepoint:sched:sched_switch      # sched:sched_switch
            t:syscalls:sys_exit_{open,openat}  # syscalls:sys_exit_{open,openat}
            rawtracepoint:vmlinux:sched_switch # *:sched_switch
            kprobe:vfs_*                       # vfs_*
            kretprobe:vfs_read                 # vfs_read%return
            fexit:ext4:ext4_sync_file          # ext4:ext4_sync_file%return
            ur:./my $1 program:main            # ./my $1 program:main%return
            usdt:./server:app:request          # ./server:app:request
            profile:hz:99                      # sample:99hz
            software:page-faults:100           # sample:page-faults:100
            """)
    void givesTheSamePlace(String theirs, String ours) {
        assertThat(remedyFor(theirs, false)).isEqualTo("write '" + ours + "'");
    }

    @ParameterizedTest
    @ValueSource(strings = {"kprobe:vfs_read", "kretprobe:vfs_read"})
    void keepsAReturnThatWasAskedFor(String theirs) {
        assertThat(remedyFor(theirs, true)).isEqualTo("write 'vfs_read%return'");
    }

    @Test
    void takesThePlaceFromAWholeProgram() {
        assertThat(remedyFor("kr:vfs_read /retval > 0/ {\n @ = hist(retval); }", false))
                .startsWith("write 'vfs_read%return', and the rest as options");
    }

    @ParameterizedTest
    @ValueSource(strings = {"kprobes:mine", "sched:kprobe:x", "kprobe:", "usdt:./server:request", "profile:s:1"})
    void hasNoAnswerForTheRest(String typed) {
        assertThat(BpftracePlace.refusal(typed, false)).isEmpty();
    }
}
