package tracegate.compiler.lang.check;

import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import tracegate.target.types.Type;
import tracegate.target.types.TypeTable;

/** The names that an expression can use at one place. */
public interface Vocabulary {
    TypeTable types();

    /** The innermost variable or function of that name. */
    Optional<Typed> variable(String name);

    /** Whether a name is that of a variable near enough to hide a typedef, as the argument {@code dev_t} would. */
    boolean isLocal(String name);

    /** A field of the event's record, even if an argument of the same name hides the field. */
    default Optional<Typed> field(String name) {
        return Optional.empty();
    }

    /** An event's argument, even if a field of the same name hides the argument. */
    default Optional<Typed> eventArgument(String name) {
        return Optional.empty();
    }

    /** The field of that name, where it and an argument are both numbers, and differ. */
    default Optional<Typed> printedInstead(String name) {
        return Optional.empty();
    }

    /** Where the running task's {@code comm}, {@code pid} and the like are, whatever else has their names here. */
    default Optional<Typed> ofRunningTask(String name) {
        return Optional.empty();
    }

    /** One CPU's copy of a per-CPU variable. */
    default Optional<Typed> perCpu(String name, Term cpu) {
        return Optional.empty();
    }

    /** The text of a constant expression that the name stands for. */
    default Optional<String> macro(String name) {
        return Optional.empty();
    }

    /** How the value of a system call's argument, or of an event's field, reads. */
    default Optional<Wording> wordingOf(String name) {
        return Optional.empty();
    }

    /** How a number of one of {@link Type.Int#MEANINGFUL_TYPEDEFS} reads. */
    default Optional<String> notationOf(String typedef) {
        return Optional.empty();
    }

    /** The number of the trace variable, without its dollar sign. */
    OptionalInt traceVariable(String name);

    /** Whether GDB, at the same address, takes the name for the same thing. */
    default boolean isKnownToGdb(String name) {
        return false;
    }

    /** Whether GDB parses expressions there as C, and not as Go or Rust. */
    default boolean hasCSyntax() {
        return true;
    }

    /** Whether GDB can compile the way to a variable. */
    default boolean hasPlainLocation(String name) {
        return true;
    }

    /** At a function's entry: what its result is at its return. */
    default Typed result() {
        return Returned.of(Type.LONG);
    }

    /** The words that are the same at the entry and the return of a call of this function, and tell it from every other. */
    default List<Term> callKey(Term callPlace) {
        return List.of(Term.Given.currentTask(), callPlace);
    }

    /** Whether this is a file's code, whose addresses mean something else in each process. */
    default boolean isInManyProcesses() {
        return false;
    }

    /** In order. */
    default List<String> arguments() {
        return List.of();
    }

    /** The variables of the function that are not its arguments, innermost first. */
    default List<String> locals() {
        return List.of();
    }

    /** Empty unless the place is in code whose DWARF is missing. */
    default Optional<String> howToGetLocals() {
        return Optional.empty();
    }

    /** About the names that have been looked up. */
    default Set<String> warnings() {
        return Set.of();
    }

    /** The names that a message lists as being in scope. */
    List<String> localNames();

    /** Other names that a mistyped name may have meant. */
    default List<String> otherNames() {
        return List.of();
    }

    default boolean isTypedef(String name) {
        return !isLocal(name) && types().typedef(name).isPresent();
    }
}
