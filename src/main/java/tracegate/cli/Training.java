package tracegate.cli;

import java.util.List;
import tracegate.engine.host.Prerequisites;

/** What the build runs to make the JVM's ahead-of-time cache, which holds the classes and lambdas that were used. */
final class Training {
    static final String PROPERTY = "tracegate.training";

    /** Only {@code true} is traced. Without root or GDB these fail early, and the cache helps less. */
    private static final List<String> COMMANDS = List.of(
            "trace syscalls:sys_enter_close --if fd>1&&current->pid!=0&&comm~\"*e\"&&!(fd&O_CREAT) --collect fd,hex(fd) --collect current->comm --format json -- true",
            "trace sched:sched_process_exit -- true",
            "trace syscalls:sys_enter_openat --if comm==\"true\" -- true",
            "trace syscalls:sys_exit_close --by comm --hist elapsed --set $n[fd]+=1 syscalls:sys_enter_close --stats fd --every 1s -- true",
            "trace syscalls:sys_enter_{close,read} --by probe --for 1s -- true",
            "trace syscalls:* --if pid<0 -- true",
            // The last probe is no function, so the others are compiled and never placed.
            "trace vfs_r* --by probe vfs_write --if count>1 no.such.function -- true",
            "run opens --by errno(ret) --format json -- true",
            "gdb --children -- -nx -batch -ex tstatus",
            "serve --help");

    private Training() {}

    static void run() {
        Prerequisites.anticipate();

        COMMANDS.forEach(command -> Main.execute(command.split(" ", -1)));
    }
}
