package tracegate.target.types;

import java.util.TreeMap;
import tracegate.platform.support.Text;

/** A type's layout as text, in C's own form, with the offset and the size of each member. */
public final class TypeListing {
    private static final String INDENT = "    ";
    private static final int COMMENT_COLUMN = 60;

    private final StringBuilder text = new StringBuilder();

    private TypeListing() {}

    /** {@code typed} is how the user named it. */
    public static String of(String typed, Type type) {
        TypeListing listing = new TypeListing();
        if (type instanceof Type.Composite struct) {
            listing.line(titleOf(struct) + " {", "offset  size");
            listing.addMembers(struct, 0, INDENT);
        } else if (type instanceof Type.Int integer && !integer.enumerators().isEmpty()) {
            listing.line(titleOf(integer) + " {", "");
            new TreeMap<>(integer.enumerators())
                    .forEach((value, name) -> listing.line(
                            INDENT + name + " = " + (integer.signed() ? value.toString() : Long.toUnsignedString(value))
                                    + ",",
                            ""));
        } else {
            listing.line(
                    typed.equals(type.name()) ? typed + ";" : "typedef " + declaration(type, typed) + ";",
                    Text.count(type.size(), "byte"));
            return listing.text.toString();
        }
        listing.line("};", Text.count(type.size(), "byte"));
        return listing.text.toString();
    }

    private void addMembers(Type.Composite struct, int start, String indent) {
        for (Type.Member member : struct.members().get()) {
            int bitOffset = start + member.bitOffset();
            String place =
                    "%6d %5d".formatted(bitOffset / Byte.SIZE, member.type().size());
            if (member.type() instanceof Type.Composite inner
                    && (member.name().isEmpty() || !titleOf(inner).contains(" "))) {
                line(indent + titleOf(inner) + " {", place);
                addMembers(inner, bitOffset, indent + INDENT);
                line(indent + ("} " + member.name()).strip() + ";", "");
            } else if (member.bitSize() > 0) {
                line(
                        indent + declaration(member.type(), member.name()) + ":" + member.bitSize() + ";",
                        "%6d bit %d".formatted(bitOffset / Byte.SIZE, bitOffset % Byte.SIZE));
            } else {
                line(indent + declaration(member.type(), member.name()) + ";", place);
            }
        }
    }

    /** Just the keyword, if it has no tag. */
    private static String titleOf(Type type) {
        return type.name().replaceFirst(" *(\\{\\.\\.\\.})?$", "");
    }

    private static String declaration(Type type, String name) {
        return switch (type) {
            case Type.Array(Type element, int count) ->
                declaration(element, name + "[" + (count == 0 ? "" : count) + "]");
            case Type.Pointer(Type target) when target instanceof Type.Array -> declaration(target, "(*" + name + ")");
            case Type.Pointer(Type target) -> declaration(target, "*" + name);
            default -> type.name() + " " + name;
        };
    }

    private void line(String code, String comment) {
        text.append(
                        comment.isEmpty()
                                ? code
                                : code + " ".repeat(Math.max(1, COMMENT_COLUMN - code.length())) + "/* " + comment
                                        + " */")
                .append('\n');
    }
}
