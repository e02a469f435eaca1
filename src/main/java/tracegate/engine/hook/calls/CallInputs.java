package tracegate.engine.hook.calls;

import static java.util.stream.Collectors.toMap;
import static java.util.stream.Collectors.toSet;
import static tracegate.arch.known.Architectures.HOST;

import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import tracegate.arch.Register;
import tracegate.compiler.backend.AddressSource;
import tracegate.compiler.backend.Provenance;
import tracegate.engine.host.Host;
import tracegate.target.kernel.Event;

/** Tells which arguments at a system call's entry point to memory that the call is about to read. */
public record CallInputs(Host host, Event event) {
    /** These calls only read through their pointers, which the kernel has not declared const. */
    private static final Set<String> READING_CALLS =
            Set.of("mount", "umount", "sethostname", "setdomainname", "setsockopt", "sendto", "connect", "bind");

    /** These calls take addresses as integers, and read or fill the memory there as a command says. Only the entry shows that memory truly. */
    private static final Set<String> COMMAND_CALLS = Set.of("prctl", "ioctl", "keyctl", "fcntl");

    /** These calls fill the buffers that their constant vector points to. */
    private static final Set<String> SCATTERING_CALLS =
            Set.of("readv", "preadv", "preadv2", "process_vm_readv", "vmsplice");

    /** A buffer that the call fills is no input: a late read would show what was not there at the entry. */
    public Set<Register> registers() {
        Pattern input = Pattern.compile(READING_CALLS.contains(event.call()) ? ".*\\*.*" : "const .*\\*.*");
        return IntStream.range(
                        0,
                        event.isCallEntry() && !SCATTERING_CALLS.contains(event.call())
                                ? event.arguments().size()
                                : 0)
                .filter(i -> areForEntryOnly()
                        || input.matcher(event.arguments().get(i).declaration()).matches())
                .mapToObj(HOST.calls().eventArguments()::get)
                .collect(toSet());
    }

    Provenance provenance() {
        return new Provenance(
                registers().stream().collect(toMap(register -> register, _ -> AddressSource.INPUT)),
                AddressSource.PROGRAM);
    }

    boolean areForEntryOnly() {
        return COMMAND_CALLS.contains(event.call()) && host.preemption().letsSystemCallEventsSleep();
    }
}
