package tracegate.engine.hook.calls;

import static tracegate.arch.known.Architectures.HOST;

import java.util.Optional;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.NumberedCall;

/**
 * The kernel's functions for one system call, by their ids in BTF.
 *
 * @param narrow the function for 32-bit programs, if that is another one
 * @param hasStrays whether 32-bit calls that are no hits of the event may run the wide function too, as readv does on arm64
 */
public record CallFunctions(Named wide, Optional<Named> narrow, boolean hasStrays) {
    public record Named(String name, int btfId) {}

    /** Empty if BTF does not describe them. */
    public static Optional<CallFunctions> of(Kernel kernel, NumberedCall call) {
        String narrowPrefix = HOST.kernel().narrowCalls().prefix();
        Optional<Named> wide = find(kernel, HOST.kernel().systemCallPrefix() + call.name());
        if (kernel.event(Event.entryOf(call.name())).orElseThrow().arguments().isEmpty()) {
            // A call without arguments has one function under three names, of which BTF has any one (SYSCALL_DEFINE0).
            return wide.or(() -> find(kernel, narrowPrefix + "sys_" + call.name()))
                    .or(() -> find(kernel, "__do_sys_" + call.name()))
                    .map(only -> new CallFunctions(
                            only, Optional.empty(), call.twin().isEmpty()));
        }
        Optional<Named> narrow = call.twin()
                .flatMap(twin -> find(kernel, narrowPrefix + (twin.isCompat() ? "compat_sys_" : "sys_") + call.name()));
        // On arm64 both widths run one function, unless the kernel has a compat function for the call.
        boolean hasStrays = call.twin().isEmpty()
                && HOST.kernel().systemCallPrefix().equals(narrowPrefix + "sys_")
                && find(kernel, narrowPrefix + "compat_sys_" + call.name()).isEmpty();
        return wide.map(
                function -> new CallFunctions(function, narrow.filter(other -> !other.equals(function)), hasStrays));
    }

    private static Optional<Named> find(Kernel kernel, String name) {
        return kernel.btf().function(name).stream()
                .mapToObj(id -> new Named(name, id))
                .findFirst();
    }
}
