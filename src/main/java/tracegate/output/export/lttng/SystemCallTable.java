package tracegate.output.export.lttng;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tracegate.arch.Architecture;
import tracegate.platform.support.Bits;
import tracegate.platform.support.Resources;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.target.kernel.Macros;

/** The names that the kernel, and so LTTng, gives the system calls and their arguments. */
final class SystemCallTable {

    record Call(String name, List<Argument> arguments) {}

    /** {@code type} is empty for a pointer. */
    record Argument(String name, Optional<CType.Int> type, boolean isNeeded) {
        Datum valueIn(long register) {
            return type.<Datum>map(integer ->
                            new Datum.Int(Bits.extend(register, integer.size() * Byte.SIZE, integer.signed()), integer))
                    .orElseGet(() -> new Datum.Pointer(register));
        }
    }

    private final Architecture architecture;
    private final Map<String, Call> byUsualName = new HashMap<>();
    private final Map<String, Call> byName = new HashMap<>();

    SystemCallTable(Architecture architecture) {
        this.architecture = architecture;
        Resources.rows(SystemCallTable.class, "system-calls.txt").forEach(this::add);
    }

    Optional<Call> numbered(long number) {
        return Macros.systemCallName(architecture, number).map(byUsualName::get);
    }

    Optional<Call> named(String name) {
        return Optional.ofNullable(byName.get(name));
    }

    private void add(List<String> words) {
        List<String> names =
                List.of(words.getFirst().replace(architecture.name() + "/", "").split("=", -1));
        Call call = new Call(
                names.getLast(),
                words.stream().skip(1).map(SystemCallTable::argument).toList());
        byUsualName.put(names.getFirst(), call);
        byName.put(call.name(), call);
    }

    /** Such as "fd:u32!". */
    private static Argument argument(String word) {
        String type = word.substring(word.indexOf(':') + 1).replace("!", "");
        return new Argument(
                word.substring(0, word.indexOf(':')),
                type.equals("pointer")
                        ? Optional.empty()
                        : Optional.of(
                                new CType.Int(Integer.parseInt(type.substring(1)) / Byte.SIZE, type.startsWith("s"))),
                word.endsWith("!"));
    }
}
