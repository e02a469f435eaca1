package tracegate.target.kernel;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.platform.support.Failure;

/**
 * The layout of an event's binary record, from its tracefs file {@code format}.
 *
 * @param fields all of them, starting with those that every event has
 * @param text the whole file
 */
public record EventFormat(String name, int id, List<Field> fields, String text) {
    /** PERF_MAX_TRACE_SIZE: the kernel makes no longer record. */
    public static final int MAX_RECORD_SIZE = 8192;

    private static final Pattern NAME = Pattern.compile("name: (\\S+)");
    private static final Pattern ID = Pattern.compile("ID: (\\d{1,9})");
    private static final Pattern FORMAT = Pattern.compile("format:");
    private static final Pattern FIELD = Pattern.compile("\\s*field:(?<storage>__data_loc |__rel_loc )?"
            + "(?<type>[^;]*?[ *])(?<name>\\w+)(?:\\[(?<length>[^;]*)])?;"
            + "\\s*offset:(?<offset>\\d{1,9});\\s*size:(?<size>\\d{1,9});\\s*signed:(?<signed>[01]);");

    public enum Storage {
        SCALAR,
        /** An array in the field itself. */
        ARRAY,
        /** The field holds the data's size in its upper 16 bits, and its offset in the record in the lower. */
        DATA_LOC,
        /** Like {@link #DATA_LOC}, but the offset counts from the end of the field. */
        REL_LOC
    }

    /**
     * One field of the record.
     *
     * @param type as in C; for an array or located data, that of an element
     * @param arrayLength 0 unless it is an {@link Storage#ARRAY} whose length the format gives away
     */
    public record Field(
            String name, String type, int offset, int size, boolean signed, int arrayLength, Storage storage) {
        /** Whether the field belongs to the header that all events share. */
        public boolean isCommon() {
            return name.startsWith("common_");
        }

        /** Whether the field only says where its data is. Such data comes after all the fields. */
        public boolean isLocated() {
            return storage == Storage.DATA_LOC || storage == Storage.REL_LOC;
        }

        /** Where in the record the offset of its located data counts from. */
        public int origin() {
            return storage == Storage.REL_LOC ? offset + size : 0;
        }
    }

    public Optional<Field> field(String fieldName) {
        return fields.stream().filter(field -> field.name().equals(fieldName)).findFirst();
    }

    /** Where the last field ends. */
    public int fixedSize() {
        return fields.stream()
                .mapToInt(field -> field.offset() + field.size())
                .max()
                .orElse(0);
    }

    public static EventFormat parse(String text) {
        Iterator<String> lines = text.lines().filter(line -> !line.isBlank()).iterator();
        String name = match(NAME, next(lines), "the event's name").group(1);
        int id = Integer.parseInt(match(ID, next(lines), "the event's ID").group(1));
        match(FORMAT, next(lines), "\"format:\"");
        List<Field> fields = new ArrayList<>();
        for (String line = next(lines); !line.startsWith("print fmt:"); line = next(lines)) {
            fields.add(parseField(match(FIELD, line, "a field")));
        }
        return new EventFormat(name, id, List.copyOf(fields), text);
    }

    private static Field parseField(Matcher field) {
        String type = field.group("type").replace("[]", "").strip();
        String length = field.group("length");
        int size = Integer.parseInt(field.group("size"));
        Storage storage = switch (field.group("storage")) {
            case null -> length == null ? Storage.SCALAR : Storage.ARRAY;
            case "__data_loc " -> Storage.DATA_LOC;
            default -> Storage.REL_LOC;
        };
        return new Field(
                field.group("name"),
                type,
                Integer.parseInt(field.group("offset")),
                size,
                field.group("signed").equals("1"),
                storage == Storage.ARRAY ? arrayLength(length, type, size) : 0,
                storage);
    }

    // Older kernels print the bound as the source spells it, such as TASK_COMM_LEN or sizeof(struct in6_addr).
    private static int arrayLength(String bound, String type, int size) {
        if (bound.matches("\\d{1,9}")) {
            return Integer.parseInt(bound);
        }
        return switch (type.replaceAll("^(const |unsigned |signed |__)+", "")) {
            case "char", "u8", "s8", "uint8_t", "bool" -> size;
            case "short", "u16", "s16", "uint16_t" -> size / 2;
            case "int", "u32", "s32", "uint32_t" -> size / 4;
            case "long", "long long", "u64", "s64", "uint64_t" -> size / 8;
            default -> 0;
        };
    }

    private static String next(Iterator<String> lines) {
        if (!lines.hasNext()) {
            throw malformed("ends before its \"print fmt:\" line");
        }
        return lines.next();
    }

    private static Matcher match(Pattern pattern, String line, String expected) {
        Matcher matcher = pattern.matcher(line);
        if (!matcher.matches()) {
            throw malformed("has \"" + line.strip() + "\" in place of " + expected);
        }
        return matcher;
    }

    private static Failure malformed(String problem) {
        return new Failure("an event's format " + problem, "use the text of its tracefs file \"format\", unchanged");
    }
}
