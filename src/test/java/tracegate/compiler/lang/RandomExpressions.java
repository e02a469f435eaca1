package tracegate.compiler.lang;

import java.util.List;
import java.util.Random;
import java.util.function.Supplier;

/** Expressions over src/test/c/variables.h and more variables, whose behaviour C defines under -fwrapv. */
public record RandomExpressions(Random random, String moreVariables) {
    private static final String VARIABLES = """
            a b z v->c v->sc v->uc v->s v->us v->i v->u v->l v->ul v->ll v->flag v->colour v->sign v->signed_bits v->bits v->bit
            v->full v->wide v->signed_wide v->whole v->low v->high v->top v->packed.straddling v->packed.odd v->first.small
            (*v).node->next->small *v->node->values v->node->next->next->values[1]""";
    private static final String CONSTANTS = """
            0 1 2 7 017 0b101 255 256 65535u 2147483647 2147483648 0x7fffffff 0x80000000 0xffffffff 4294967296 1L 3UL 5ll
            0xffffffffffffffff 9223372036854775807 'a' '\\n' '\\377' '\\x80' RED BLUE MINUS true sizeof(long) sizeof(v->grid)
            sizeof(v->c+v->c) sizeof*v""";
    private static final List<String> TYPES = List.of(
            "char",
            "signed char",
            "u8",
            "short",
            "unsigned short int",
            "int",
            "unsigned",
            "word",
            "const unsigned long",
            "long long",
            "bool",
            "enum colour",
            "enum sign");
    private static final String OPERATORS = "+ - * & | ^ < <= > >= == != && ||";

    public String next(int depth) {
        if (depth == 0) {
            return word(random.nextInt(4) == 0 ? CONSTANTS : (VARIABLES + " " + moreVariables).strip());
        }
        Supplier<String> part = () -> next(random.nextInt(depth));
        return switch (random.nextInt(16)) {
            case 0 -> word("- + ~ !") + "(" + part.get() + ")";
            case 1, 2 -> "(%s) (%s)".formatted(TYPES.get(random.nextInt(TYPES.size())), part.get());
            case 3, 4 -> "(%s ? %s : %s)".formatted(part.get(), part.get(), part.get());
            case 5 -> "((%s) %s ((%s) & 31))".formatted(part.get(), word("<< >>"), part.get());
            case 6 -> "((%s) %s %s(((%s) & 63) + 2))".formatted(part.get(), word("/ %"), word("+ -"), part.get());
            case 7 -> "v->grid[!(%s)].cells[(%s) & 3]".formatted(part.get(), part.get());
            case 8 -> "(%s ? v->node : v->node->next)->values[1]".formatted(part.get());
            case 9 -> "(v->first.values + ((%s) & 3) %s &v->node->values[2])".formatted(part.get(), word("- < == >="));
            case 10 -> "%s(%s)".formatted(word("ntohs ntohl"), part.get());
            case 11 -> "((%s) + offsetof(struct all, first.values[2]))".formatted(part.get());
            case 12, 13 -> "(%s %s %s)".formatted(part.get(), word(OPERATORS), part.get());
            default -> "%s %s %s".formatted(part.get(), word(OPERATORS), part.get());
        };
    }

    private String word(String words) {
        String[] all = words.split("\\s+", -1);
        return all[random.nextInt(all.length)];
    }
}
