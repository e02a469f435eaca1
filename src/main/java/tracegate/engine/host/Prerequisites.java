package tracegate.engine.host;

import static java.util.stream.Collectors.joining;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import tracegate.arch.known.Architectures;
import tracegate.platform.linux.Capability;
import tracegate.platform.linux.KernelFiles;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.support.Failure;
import tracegate.target.kernel.Kernel;

/** What every use of the live kernel needs, checked up front so that the first error names the true cause. */
public final class Prerequisites {
    private Prerequisites() {}

    public static void requireAll() {
        requireArchitecture();
        requirePrivilege();
        if (KernelFiles.readIfPresent(Path.of("/sys/kernel/security/lockdown"))
                .orElse("")
                .contains("[confidentiality]")) {
            throw lockedDown();
        }
        requireFeatures();
    }

    /** Starts the slow parts of opening the kernel in another thread. A failure comes up again when they are needed. */
    public static void anticipate() {
        Thread.ofPlatform().name("anticipation").daemon().start(() -> {
            try {
                requireAll();
                Kernel.runningBtf();
            } catch (Failure _) {
                // Reported by whoever needs them.
            }
        });
    }

    /** The helpers that take a task need BTF, whose absence has a message of its own. */
    public static void requireFeatures() {
        if (Files.exists(Path.of("/sys/kernel/btf/vmlinux"))) {
            KernelFeatures.require(KernelFeatures.NEEDED);
        }
    }

    static Failure lockedDown() {
        return new Failure(
                "the kernel is in lockdown (confidentiality mode), which forbids reading its memory",
                "boot with lockdown=integrity or lockdown=none");
    }

    public static void requireArchitecture() {
        if (!Architectures.isHostKnown()) {
            throw new Failure(
                    "this machine is " + System.getProperty("os.arch") + ", and Tracegate traces x86-64 and arm64 only",
                    "use such a machine");
        }
    }

    public static void requirePrivilege() {
        ProcessStatus self = ProcessStatus.self();
        List<Capability> missing = Stream.of(Capability.CAP_BPF, Capability.CAP_PERFMON)
                .filter(capability -> !self.has(capability) && !self.has(Capability.CAP_SYS_ADMIN))
                .toList();
        if (!missing.isEmpty()) {
            String names = missing.stream().map(Capability::name).collect(joining(" and "));
            throw self.effectiveUser() == 0
                    ? new Failure(
                            "this root process lacks " + names,
                            "grant them to the container or service, or run it on the host")
                    : new Failure("tracing the kernel needs root", "run it with sudo");
        }
        String users = KernelFiles.readIfPresent(Path.of("/proc/self/uid_map")).orElse("0 0 4294967295");
        if (!users.matches("0 +0 +4294967295")) {
            throw new Failure(
                    "this is root in a user namespace only, which cannot load BPF programs",
                    "run it as the host's root");
        }
    }
}
