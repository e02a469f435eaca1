package tracegate.arch;

import java.util.List;

/**
 * What calls do with the registers and the stack.
 *
 * @param arguments where C passes integers and pointers
 * @param preserved those that a function gives back as it found them, apart from the stack pointer
 * @param eventArguments where the made-up function {@code on_<event>} has its arguments; the kernel allows an event twelve
 * @param goArguments where Go passes its first arguments
 * @param moreGoArguments all those in which Go passes arguments and C does not
 * @param goroutine where Go keeps the running goroutine
 * @param pushedByCall the bytes that a call instruction puts on the stack
 * @param redZone how far below the stack pointer a function in user code may keep its variables
 */
public record CallRules(
        List<Register> arguments,
        Register result,
        List<Register> preserved,
        List<Register> systemCallArguments,
        List<Register> eventArguments,
        List<Register> goArguments,
        List<Register> moreGoArguments,
        Register goroutine,
        int pushedByCall,
        int redZone) {}
