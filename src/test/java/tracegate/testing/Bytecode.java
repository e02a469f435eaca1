package tracegate.testing;

import java.io.ByteArrayOutputStream;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import tracegate.compiler.bytecode.Expression;
import tracegate.compiler.bytecode.Opcode;

/** Writes bytecode from text such as "const8 2; reg 5; mul; if_goto yes; end; yes: const8 1; end". */
public final class Bytecode {
    private Bytecode() {}

    public static Expression expression(String text) {
        return Expression.of(assemble(text));
    }

    public static byte[] assemble(String text) {
        Map<String, Integer> labels = new HashMap<>();
        assemble(text, labels);
        return assemble(text, labels);
    }

    private static byte[] assemble(String text, Map<String, Integer> labels) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        for (String statement : text.split(";", -1)) {
            Deque<String> words = new ArrayDeque<>(List.of(statement.strip().split(" +", -1)));
            while (words.element().endsWith(":")) {
                labels.put(words.remove().replace(":", ""), out.size());
            }
            Opcode opcode = Opcode.valueOf(words.remove().toUpperCase(Locale.ROOT));
            long operand = words.isEmpty() ? 0 : operand(words.remove(), labels);
            out.write(opcode.code());
            for (int shift = 8 * opcode.operandBytes() - 8; shift >= 0; shift -= 8) {
                out.write((int) (operand >>> shift));
            }
        }
        return out.toByteArray();
    }

    private static long operand(String word, Map<String, Integer> labels) {
        if (Character.isLetter(word.charAt(0))) {
            return labels.getOrDefault(word, 0);
        }
        return word.startsWith("0x") ? Long.parseUnsignedLong(word.substring(2), 16) : Long.parseLong(word);
    }
}
