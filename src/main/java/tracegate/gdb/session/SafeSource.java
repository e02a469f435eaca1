package tracegate.gdb.session;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import tracegate.arch.Architecture;
import tracegate.result.layout.TraceVariable;

/**
 * Decides which of a recording's expressions GDB may see. GDB parses a tracepoint's expressions when it connects, and evaluates
 * them in tdump. So an expression passes only if it can do nothing but read a frame.
 */
public final class SafeSource {
    private static final int MAX_LENGTH = 400;
    private static final Pattern HARMLESS_CHARACTER = Pattern.compile("'([ -&(-\\[\\]-~]|\\\\[0nt])'");
    private static final Pattern ALPHABET = Pattern.compile("[\\w $*&.+<>\\[\\]()=!|^%/?:@~-]+");
    private static final Pattern CALL = Pattern.compile("(?<!\\bsizeof|\\btypeof)(?<=[\\w\\]$]) *\\(");
    private static final Pattern CHANGE = Pattern.compile("(?<![=!<>])=(?!=)|<<=|>>=|\\+\\+|--");
    private static final Pattern DOLLAR_NAME = Pattern.compile("\\$([\\w$]*)");

    private final Set<String> known = new HashSet<>(List.of("_sdata"));

    public SafeSource(Architecture recorded, List<TraceVariable> variables) {
        variables.forEach(variable -> known.add(variable.name()));
        recorded.registers().all().forEach(register -> known.add(register.toString()));
    }

    public boolean allows(String expression) {
        if (expression.length() > MAX_LENGTH) {
            return false;
        }
        String text = HARMLESS_CHARACTER.matcher(expression).replaceAll("0");
        return ALPHABET.matcher(text).matches()
                && !text.isBlank()
                && !CALL.matcher(text).find()
                && !CHANGE.matcher(text).find()
                && DOLLAR_NAME.matcher(text).results().allMatch(name -> known.contains(name.group(1)));
    }
}
