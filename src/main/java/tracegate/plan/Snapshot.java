package tracegate.plan;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import tracegate.arch.Register;
import tracegate.target.space.KernelSpace;

/** All that planning knows of a machine. Asking changes nothing there. */
public interface Snapshot {
    KernelSpace kernel();

    /** The code in which a place is unless it names a file: the kernel's, or the process's with {@code --user}. */
    TracedCode mainCode();

    /** Empty if places cannot name files, as with {@code --user}. */
    Optional<ProgramFiles> files();

    /** The functions and events of a module that modprobe could load. Empty if there is no such module. */
    Optional<Set<String>> namesInInstalled(String module);

    /** One more than the highest number that a CPU can have. */
    int cpus();

    /** The registers that still have their values from the entry, in the best hook for the return of the kernel's function at the address. */
    Set<Register> keptUntilReturn(long address);

    /** The addresses of a place that only GDB can parse. Never empty. */
    List<Long> askGdb(String where);
}
