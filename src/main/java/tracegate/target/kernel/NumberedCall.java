package tracegate.target.kernel;

import static tracegate.arch.known.Architectures.HOST;

import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import tracegate.platform.support.Lazy;

/**
 * A system call, with the numbers by which programs ask for it.
 *
 * @param name as the kernel's events and functions have it
 * @param twin the 32-bit call whose arguments mean the same, if there is one
 */
public record NumberedCall(String name, int number, Optional<Twin> twin) {
    public static final Set<String> FORKING = Set.of("clone", "clone3", "fork", "vfork");

    /** These calls never return or, returning from a signal's handler, make the kernel forget which call it was. */
    public static final Set<String> WITHOUT_EXIT = Set.of("exit", "exit_group", "rt_sigreturn", "sigreturn");

    /** The kernel has kept the names of these calls' functions from the time when they replaced older calls. */
    private static final Map<String, String> PUBLIC_NAMES = Map.of(
            "newstat",
            "stat",
            "newfstat",
            "fstat",
            "newlstat",
            "lstat",
            "newuname",
            "uname",
            "sendfile64",
            "sendfile",
            "umount",
            "umount2");

    private static final Lazy<Properties> TWINS =
            new Lazy<>(() -> Macros.loadFrom("system-call-twins.properties", HOST.name()));

    /** {@code isCompat} says that the kernel serves the call with a function written for 32-bit programs. */
    public record Twin(int number, boolean isCompat) {}

    /** Empty for a call that is newer than Tracegate. */
    public static Optional<NumberedCall> named(String name) {
        Optional<Twin> twin = Optional.ofNullable(TWINS.get().getProperty(name))
                .map(text -> new Twin(Integer.parseInt(text.split(" ", 2)[0]), text.endsWith("compat")));
        return Macros.named("SYS_" + publicNameOf(name))
                .map(number -> new NumberedCall(name, Integer.parseInt(number), twin));
    }

    /** The name that the manual and the headers give to the call which the kernel's events name so. */
    public static String publicNameOf(String name) {
        return PUBLIC_NAMES.getOrDefault(name, name);
    }
}
