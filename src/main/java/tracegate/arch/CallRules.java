package tracegate.arch;

import java.util.List;
import java.util.Optional;

/**
 * What calls do with the registers and the stack.
 *
 * @param arguments where C passes integers and pointers
 * @param returned the register in which a return probe has the result. It is no argument's, since a return probe may have those as they were on entry
 * @param preserved those that a function gives back as it found them, apart from the stack pointer
 * @param eventArguments where the made-up function {@code on_<event>} has its arguments; the kernel allows an event twelve
 * @param goArguments where Go passes its first arguments
 * @param moreGoArguments all those in which Go passes arguments and C does not
 * @param goroutine where Go keeps the running goroutine
 * @param link where a call instruction leaves the return address, unless it puts that on the stack
 * @param redZone how far below the stack pointer a function in user code may keep its variables
 */
public record CallRules(
        List<Register> arguments,
        Register result,
        Register returned,
        List<Register> preserved,
        List<Register> systemCallArguments,
        List<Register> eventArguments,
        List<Register> goArguments,
        List<Register> moreGoArguments,
        Register goroutine,
        Optional<Register> link,
        int redZone,
        boolean isCharSigned) {
    /** The bytes that a call instruction puts on the stack. */
    public int pushedByCall() {
        return link.isPresent() ? 0 : Long.BYTES;
    }
}
