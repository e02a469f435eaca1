package tracegate.target.kernel;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import tracegate.platform.support.Failure;
import tracegate.target.elf.Symbol;

/** Reads lines of the form {@code ffffffffc0201000 t name\t[module]}. */
final class KallsymsParser {
    static final String REMEDY = "use a 64-bit kernel built with CONFIG_KALLSYMS, with procfs mounted at /proc";

    private static final int ADDRESS_DIGITS = 16;
    private static final int KIND_COLUMN = 17;
    private static final int NAME_COLUMN = 19;

    /** Nothing says where a module's last symbol ends, so it is given no more than this. */
    private static final long LAST_SYMBOL_SIZE = 0x4000;

    /** Symbols that mark a boundary, and so have no size. In a module with no allocation tags, the bounds of the tags' section lie on the next variable. */
    private static final Set<String> END_MARKS =
            Set.of("_etext", "_einittext", "_end", "__start_alloc_tags", "__stop_alloc_tags");

    private KallsymsParser() {}

    static List<Symbol> parse(byte[] bytes) {
        List<Symbol> lines = lines(new String(bytes, ISO_8859_1));
        lines.sort((a, b) -> Long.compareUnsigned(a.address(), b.address()));
        if (lines.isEmpty() || lines.getLast().address() == 0) {
            throw hidden();
        }
        return sized(lines);
    }

    /** The symbols but for the assembler's marks: in the file's order, with no sizes, and with addresses of 0 for a user who may not see them. */
    static List<Symbol> lines(String text) {
        List<Symbol> lines = new ArrayList<>();
        for (int start = 0; start < text.length(); ) {
            int end = text.indexOf('\n', start);
            end = end < 0 ? text.length() : end;
            Symbol line = line(text, start, end);
            if (!Symbol.namesMark(line.name())) {
                lines.add(line);
            }
            start = end + 1;
        }
        return lines;
    }

    /** The address of _text. It is among the first lines, and the kernel formats only those that are read. */
    static long textAddress(Path file) {
        try (BufferedReader in = Files.newBufferedReader(file, ISO_8859_1)) {
            for (String line = in.readLine(); line != null; line = in.readLine()) {
                if (line.endsWith(" _text")) {
                    long address = line(line, 0, line.length()).address();
                    if (address == 0) {
                        throw hidden();
                    }
                    return address;
                }
            }
        } catch (IOException e) {
            throw Failure.of("cannot read " + file, e, REMEDY);
        }
        throw new Failure(file + " does not list _text", REMEDY);
    }

    static Failure hidden() {
        return new Failure(
                "the kernel hides its addresses from this user",
                "run as root, with the sysctl kernel.kptr_restrict at 0 or 1");
    }

    private static Symbol line(String text, int start, int end) {
        if (end - start <= NAME_COLUMN || text.charAt(start + ADDRESS_DIGITS) != ' ') {
            throw malformed(text, start, end);
        }
        long address = 0;
        for (int i = start; i < start + ADDRESS_DIGITS; i++) {
            int digit = Character.digit(text.charAt(i), 16);
            if (digit < 0) {
                throw malformed(text, start, end);
            }
            address = address << 4 | digit;
        }
        int nameEnd = end;
        String module = "";
        if (text.charAt(end - 1) == ']') {
            nameEnd = text.indexOf("\t[", start + NAME_COLUMN, end);
            if (nameEnd < 0) {
                throw malformed(text, start, end);
            }
            module = text.substring(nameEnd + 2, end - 1);
        }
        String name = text.substring(start + NAME_COLUMN, nameEnd);
        return new Symbol(name, address, 0, text.charAt(start + KIND_COLUMN), module);
    }

    private static Failure malformed(String text, int start, int end) {
        return new Failure("kallsyms has the malformed line \"" + text.substring(start, end) + "\"", REMEDY);
    }

    // Paddings and generated code are left out, but still end the symbol before them.
    private static List<Symbol> sized(List<Symbol> lines) {
        List<Symbol> symbols = new ArrayList<>(lines.size());
        int next = 0;
        for (Symbol line : lines) {
            while (next < lines.size() && Long.compareUnsigned(lines.get(next).address(), line.address()) <= 0) {
                next++;
            }
            if (!isPadding(line) && !isGenerated(line)) {
                long size = size(line, next < lines.size() ? lines.get(next) : line);
                symbols.add(new Symbol(line.name(), line.address(), size, line.kind(), line.module()));
            }
        }
        return List.copyOf(symbols);
    }

    private static long size(Symbol symbol, Symbol next) {
        boolean perCpuOffset = symbol.address() >= 0;
        if (perCpuOffset || END_MARKS.contains(symbol.name())) {
            return 0;
        }
        long distance = next.address() - symbol.address();
        if (distance == 0) {
            return LAST_SYMBOL_SIZE;
        }
        return next.module().equals(symbol.module()) ? distance : Math.min(distance, LAST_SYMBOL_SIZE);
    }

    private static boolean isPadding(Symbol symbol) {
        return symbol.name().startsWith("__pfx_") || symbol.name().startsWith("__cfi_");
    }

    // BPF programs and trampolines come and go without any module changing.
    private static boolean isGenerated(Symbol symbol) {
        return symbol.module().equals("bpf") || symbol.module().startsWith("__builtin__");
    }
}
