package tracegate.arch.arm64;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import tracegate.arch.Instruction.Flow;
import tracegate.arch.Neighbours;
import tracegate.arch.Register;
import tracegate.testing.Toolchain;

/** Compares what the decoder makes of each instruction of a file with what its text in objdump's listing says. */
final class ObjdumpComparison {
    private static final Pattern LINE =
            Pattern.compile(" *(\\p{XDigit}+):\t(\\p{XDigit}{8}) \t(\\S+)\\s*([^<]*?)\\s*(<.*|//.*)?");
    private static final Pattern GENERAL = Pattern.compile("[xw](\\d+)|w?(sp)");
    private static final Pattern WRITTEN_BASE = Pattern.compile("\\[(\\w+)(?:[^]]*]!|], )");
    private static final String STORES = "st.*|swp.*|cas.*|ld(add|clr|eor|set|[su]max|[su]min).*";
    private static final String WITHOUT_DESTINATION =
            "st(?!l?x[rp]).*|cm[pn]|ccm[pn]|tst|cb.*|tbn?z|b|b\\..*|br|braa.*|ret.*|prfu?m|dc|ic|at|tlbi|sys|msr|wf[ei]t|setf.*|rmif";
    private static final String SETS_FLAGS = "(add|sub|and|bic|adc|sbc|neg|ngc)s|cm[pn]|ccm[pn]|tst|fc?cmpe?";

    final List<String> differences = new ArrayList<>();
    long compared;

    ObjdumpComparison(Path file) throws IOException {
        Process objdump = new ProcessBuilder(Toolchain.ARM64.objdump(), "-d", file.toString()).start();
        try (BufferedReader listing = objdump.inputReader(UTF_8)) {
            listing.lines()
                    .map(LINE::matcher)
                    .filter(Matcher::matches)
                    .filter(line ->
                            !line.group(3).startsWith(".") && !line.group(3).startsWith("udf"))
                    .forEach(this::compare);
        }
    }

    private final Set<String> seen = new HashSet<>();

    private void compare(Matcher line) {
        compared++;
        String mnemonic = line.group(3);
        String operands = line.group(4);
        if (!seen.add(line.group(2) + operands)) {
            return;
        }
        Arm64Instruction decoded = Arm64Instruction.of(
                Integer.parseUnsignedInt(line.group(2), 16), Long.parseUnsignedLong(line.group(1), 16));
        Set<String> written = decoded.writes().stream().map(Register::name).collect(Collectors.toSet());
        Set<String> wanted = writtenBy(mnemonic, operands);
        // The decoder may say of these that they change more than they do.
        boolean isRough = Set.of(0, 2).contains(decoded.fields.at(25, 4))
                || mnemonic.matches("msr|svc|[hs][vm]c|(ld|stz?2?)g[mp]?|irg|cpy.*|set.*|ldra.*");
        List<String> wrong = new ArrayList<>();
        note(wrong, "flow", decoded.isValid() && decoded.flow() == flowOf(mnemonic));
        note(
                wrong,
                "target",
                !(decoded.isDirectJump() || decoded.flow() == Flow.CALL)
                        || operands.endsWith(Long.toHexString(decoded.target())));
        note(wrong, "writes " + written, isRough ? written.containsAll(wanted) : written.equals(wanted));
        note(
                wrong,
                "access",
                isRough
                        ? decoded.access().compareTo(accessOf(mnemonic)) >= 0 || mnemonic.equals("ldg")
                        : decoded.access() == accessOf(mnemonic));
        note(
                wrong,
                "exclusive",
                new Accesses(decoded.fields).isExclusive() == mnemonic.matches("(lda?|stl?)x[rp][bh]?"));
        note(
                wrong,
                "address",
                !mnemonic.startsWith("adr")
                        || decoded.effect().assignments().stream()
                                .allMatch(each -> operands.endsWith(
                                        Long.toHexString(each.value().constant().orElse(1)))));
        if (!wrong.isEmpty()) {
            differences.add(line.group() + " " + wrong);
        }
    }

    private static void note(List<String> wrong, String what, boolean isRight) {
        if (!isRight) {
            wrong.add(what);
        }
    }

    private static Flow flowOf(String mnemonic) {
        return switch (mnemonic.replaceFirst("(?<=^br|^blr|^ret|^eret)a[ab]z?$|(?<=^b\\.).*", "")) {
            case "b" -> Flow.JUMP;
            case "b.", "cbz", "cbnz", "tbz", "tbnz" -> Flow.CONDITIONAL_JUMP;
            case "br" -> Flow.INDIRECT_JUMP;
            case "bl" -> Flow.CALL;
            case "blr", "svc", "hvc", "smc" -> Flow.INDIRECT_CALL;
            case "ret" -> Flow.RETURN;
            case "brk", "hlt", "eret" -> Flow.NOWHERE;
            default -> Flow.NEXT;
        };
    }

    private static Neighbours.Access accessOf(String mnemonic) {
        if (mnemonic.matches(STORES + "|dc|ic|at|tlbi|sys")) {
            return Neighbours.Access.WRITES;
        }
        return mnemonic.startsWith("ld") ? Neighbours.Access.READS : Neighbours.Access.NONE;
    }

    private static Set<String> writtenBy(String mnemonic, String operands) {
        List<String> all = List.of(operands.split(", ", -1));
        List<String> named = new ArrayList<>();
        if (mnemonic.matches("ld(n?p|psw|a?xp)|casp.*")) {
            named.addAll(all.subList(0, 2));
        } else if (mnemonic.matches("swp.*|ld(add|clr|eor|set|[su]max|[su]min).*")) {
            named.add(all.get(1));
        } else if (mnemonic.matches("blr?(a[ab]z?)?|(pac|aut)i[ab](sp|z)|xpaclri")) {
            named.add("x30");
        } else if (mnemonic.endsWith("1716")) {
            named.add("x17");
        } else if (!mnemonic.matches(WITHOUT_DESTINATION)) {
            named.add(all.getFirst());
        }
        WRITTEN_BASE.matcher(operands).results().forEach(base -> named.add(base.group(1)));
        Set<String> written = named.stream()
                .map(GENERAL::matcher)
                .filter(Matcher::matches)
                .map(register -> register.group(1) == null ? "sp" : "x" + register.group(1))
                .collect(Collectors.toCollection(HashSet::new));
        if (mnemonic.matches(SETS_FLAGS)) {
            written.add("cpsr");
        }
        return written;
    }
}
