package tracegate.output.export.lttng;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.arch.Architecture;
import tracegate.output.export.ctf.CtfDirectory;
import tracegate.result.data.Datum;
import tracegate.result.values.Hit;

/** Turns the hits of the syscalls and raw_syscalls events into LTTng's, which has two for each system call. */
final class SystemCalls {
    private static final Pattern TITLE = Pattern.compile("(?:syscalls|raw_syscalls):sys_(enter|exit)(?:_(\\w+))?");

    /** The recipe collects this. A 32-bit program's calls have other numbers. */
    private static final String COMPAT = "compat";

    private final SystemCallTable table;

    SystemCalls(Architecture architecture) {
        table = new SystemCallTable(architecture);
    }

    /** Empty unless the title is that of a system call's entry or exit. */
    static Optional<Matcher> match(String title) {
        return Optional.of(TITLE.matcher(title)).filter(Matcher::matches);
    }

    /** Empty if the hit lacks a value that the analyses read. {@code title} is from {@link #match}. */
    Optional<LttngEvent> of(Hit hit, Matcher title) {
        boolean isEntry = title.group(1).equals("enter");
        LttngEvent values = new LttngEvent(
                isEntry ? "syscall_entry_" : "syscall_exit_", CtfDirectory.fieldsOf(hit, UnaryOperator.identity()));
        if (!isEntry && values.number("ret").isEmpty()) {
            return Optional.empty();
        }
        String name = title.group(2);
        return name == null
                ? values.number("id").flatMap(id -> ofRaw(values, id, isEntry))
                : Optional.of(new LttngEvent(values.name() + name, values.fields()))
                        .filter(event -> !isEntry || hasNeeded(event, name));
    }

    /** A file's name that could not be read is there, as text that says so. */
    private boolean hasNeeded(LttngEvent entry, String name) {
        return table.named(name).stream()
                .flatMap(call -> call.arguments().stream())
                .filter(SystemCallTable.Argument::isNeeded)
                .allMatch(needed -> needed.type().isPresent()
                        ? entry.number(needed.name()).isPresent()
                        : entry.fields().stream().anyMatch(field -> field.name().equals(needed.name())));
    }

    private Optional<LttngEvent> ofRaw(LttngEvent values, long id, boolean isEntry) {
        boolean isCompat = values.number(COMPAT).orElse(0L) != 0;
        Optional<SystemCallTable.Call> call = table.numbered(id).filter(_ -> !isCompat);
        List<Datum.Named> others = values.fields().stream()
                .filter(field -> !field.name().equals(COMPAT))
                .toList();
        if (call.isEmpty()) {
            return Optional.of(new LttngEvent((isCompat ? "compat_" : "") + values.name() + "unknown", others));
        }
        List<Datum.Named> fields = new ArrayList<>();
        if (isEntry) {
            List<SystemCallTable.Argument> arguments = call.get().arguments();
            if (!(values.field("args").orElse(null) instanceof Datum.Sequence registers)
                    || registers.elements().size() < arguments.size()) {
                return Optional.empty();
            }
            for (int i = 0; i < arguments.size(); i++) {
                fields.add(new Datum.Named(
                        arguments.get(i).name(),
                        valueOf(arguments.get(i), registers.elements().get(i))));
            }
        }
        others.stream()
                .filter(field -> !List.of("id", "args").contains(field.name()))
                .forEach(fields::add);
        return Optional.of(new LttngEvent(values.name() + call.get().name(), fields));
    }

    /** The one pointer that is needed is a file's name, which the analyses take for text. */
    private static Datum valueOf(SystemCallTable.Argument argument, Datum register) {
        return register instanceof Datum.Int word && (argument.type().isPresent() || !argument.isNeeded())
                ? argument.valueIn(word.value())
                : Datum.ABSENT;
    }
}
