package tracegate.compiler.lang.kernel;

import static java.util.stream.Collectors.joining;

import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.compiler.lang.check.Checker;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.platform.support.Failure;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.EventFormat;
import tracegate.target.kernel.Kernel;
import tracegate.target.types.Type;

/** The notations that differ from kernel to kernel, and so are taken from its events' formats and its BTF. */
record KernelNotations(Kernel kernel, Vocabulary names) {
    private static final Pattern PAIR = Pattern.compile("\\G *,? *\\{([^{}\"]*), *\"(\\w+)\" *}");

    /** The low byte of a request's flags is its operation (REQ_OP_MASK). */
    private static final String OPERATION_MASK = "/0xff";

    Optional<String> ofTypedef(String typedef) {
        return switch (typedef) {
            case "umode_t" -> Optional.of("mode");
            case "dev_t" -> Optional.of("device");
            case "fmode_t" -> Optional.of(typedef);
            case "gfp_t" ->
                kernel.event("kmalloc")
                        .filter(event -> !event.system().equals(Event.RAW_SYSTEM))
                        .flatMap(event -> ofField(kernel.format(event), "gfp_flags"));
            case "blk_opf_t" ->
                Optional.of(Stream.concat(
                                enumerators("req_op")
                                        .filter(each -> !each.getValue().equals("REQ_OP_LAST"))
                                        .map(each -> each.getValue() + "=" + each.getKey() + OPERATION_MASK),
                                enumerators("req_flag_bits")
                                        .filter(each -> !each.getValue().endsWith("NR_BITS"))
                                        .map(each -> each.getValue().substring(2) + "=" + (1L << each.getKey())))
                        .collect(joining(" ", "flags ", "")));
            default -> Optional.empty();
        };
    }

    private Stream<Map.Entry<Long, String>> enumerators(String tag) {
        return names.types().tagged("enum", tag).orElse(null) instanceof Type.Int found
                ? found.enumerators().entrySet().stream()
                : Stream.empty();
    }

    /** Empty unless the event prints the whole of that field by names. */
    Optional<String> ofField(EventFormat format, String field) {
        Matcher use = Pattern.compile("__print_(flags|symbolic)(?:_u64)?\\((?:\\([\\w ]+\\) *)?\\(*REC->" + field
                        + "\\)*(?:, *\"[^\"]*\")?(?=, *\\{)")
                .matcher(format.text());
        if (!use.find()) {
            return Optional.empty();
        }
        Checker checker = new Checker(names);
        return Optional.of(PAIR.matcher(format.text().substring(use.end()))
                .results()
                .flatMap(
                        pair -> valueOf(pair.group(1), checker).stream().mapToObj(value -> pair.group(2) + "=" + value))
                .collect(joining(" ", use.group(1).equals("flags") ? "flags " : "names ", "")));
    }

    private static OptionalLong valueOf(String constant, Checker checker) {
        try {
            return checker.valueOf(constant).term() instanceof Term.Constant(long value)
                    ? OptionalLong.of(value)
                    : OptionalLong.empty();
        } catch (Failure _) {
            return OptionalLong.empty();
        }
    }
}
