package tracegate.target.dwarf;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.List;

/** A name as it was typed. A declaration matches if its own qualifiers end with the typed qualifiers. */
final class QualifiedName {
    private final List<String> qualifiers;
    private final byte[] last;
    private final boolean isFromTop;

    private QualifiedName(List<String> parts) {
        this.qualifiers = parts.subList(0, parts.size() - 1).stream()
                .filter(part -> !part.isEmpty())
                .toList();
        this.isFromTop = parts.size() > 1 && parts.getFirst().isEmpty();
        this.last = parts.getLast().getBytes(UTF_8);
    }

    static QualifiedName of(String text) {
        return new QualifiedName(List.of(text.split("::", -1)));
    }

    boolean endsIn(Die die) {
        return die.isNamed(last);
    }

    boolean matches(Die die) {
        if (!endsIn(die)) {
            return false;
        }
        if (qualifiers.isEmpty() && !isFromTop) {
            return true;
        }
        List<String> found = die.qualifiers().stream()
                .map(name -> name.replaceFirst("<.*", ""))
                .toList();
        // An enumerator of a plain enum can be named without its type.
        return endsWithQualifiers(found)
                || (die.tag() == Dw.TAG_ENUMERATOR
                        && !found.isEmpty()
                        && endsWithQualifiers(found.subList(0, found.size() - 1)));
    }

    private boolean endsWithQualifiers(List<String> found) {
        return (isFromTop ? found.size() == qualifiers.size() : found.size() >= qualifiers.size())
                && found.subList(found.size() - qualifiers.size(), found.size()).equals(qualifiers);
    }
}
