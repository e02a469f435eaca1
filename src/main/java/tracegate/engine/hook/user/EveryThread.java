package tracegate.engine.hook.user;

import java.util.HashSet;
import java.util.List;
import java.util.function.IntFunction;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.linux.Descriptor;
import tracegate.platform.linux.Errno;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.linux.SystemCallFailure;
import tracegate.platform.support.Failure;

/** Attaches a program to an event that each thread of a process has for itself, and passes on to those that it starts. */
record EveryThread(int pid) {
    private static final int ATTEMPTS = 20;

    /** A thread that starts meanwhile may or may not have inherited the event, so all threads are then attached again. */
    List<Link> attach(Program program, IntFunction<Descriptor> eventIn) {
        for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
            List<Integer> threads = ProcessStatus.threadsOf(pid);
            List<Link> links = Link.atEach(threads, thread -> inThread(program, eventIn, thread));
            if (new HashSet<>(threads).containsAll(ProcessStatus.threadsOf(pid))) {
                return links;
            }
            links.forEach(Link::close);
        }
        throw new Failure(
                "the process starts threads too fast to give each a hardware breakpoint",
                "try again when it is quieter");
    }

    private static List<Link> inThread(Program program, IntFunction<Descriptor> eventIn, int thread) {
        try {
            return List.of(program.attachTo(eventIn.apply(thread)));
        } catch (SystemCallFailure e) {
            if (e.errno().equals(Errno.ESRCH)) {
                return List.of();
            }
            throw e;
        }
    }
}
