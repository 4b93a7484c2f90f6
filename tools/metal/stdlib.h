/* A stand-in for Apple's metal_stdlib, for `clang -fsyntax-only`: declarations alone, as strict as the Metal Shading
 * Language is about types. It holds what Blender's header and our shaders use. A missing function shows as an error,
 * and belongs here only if the language's specification has it. */

#define thread
#define device
#define threadgroup volatile
#define constant const
#define kernel
#define vertex
#define fragment
#define half double /* Metal has no double, and this keeps calls with mixed scalars ambiguous. */

typedef unsigned int uint;
typedef unsigned short ushort;
typedef int int32_t;
typedef unsigned int uint32_t;

namespace metal {

template<bool C, class T = void> struct enable_if {};
template<class T> struct enable_if<true, T> { using type = T; };
template<bool C, class T = void> using enable_if_t = typename enable_if<C, T>::type;
template<bool C, class A, class B> struct conditional { using type = A; };
template<class A, class B> struct conditional<false, A, B> { using type = B; };

template<class T, int N> struct vec;
template<class T> struct _parts { enum { count = __is_arithmetic(T) ? 1 : 99 }; };
template<class T, int N> struct _parts<vec<T, N>> { enum { count = N }; };

/* Swizzles are properties, so that no reference binds to one. tools/metal/compiler.py writes their lists. */
#define _SWIZZLE(size, name) __declspec(property(get = _get##size, put = _put##size)) _Part##size name;
#define _PART(size, ...) \
  using _Part##size = __VA_ARGS__; _Part##size _get##size() const; _Part##size _put##size(_Part##size);
template<class T, int N> struct _named {};
#define _NAMED(size) \
  template<class T> struct _named<T, size> { \
    _PART(1, T) _PART(2, vec<T, 2>) _PART(3, vec<T, 3>) _PART(4, vec<T, 4>) _SWIZZLES##size \
  };
_NAMED(2) _NAMED(3) _NAMED(4)

#define _ARITHMETIC(op) friend vec operator op(vec, vec) { return {}; } vec &operator op##=(vec);
#define _INTEGRAL(op) \
  friend vec operator op(vec, vec) { static_assert(__is_integral(T), "needs integers"); return {}; } \
  vec &operator op##=(vec);
#define _COMPARISON(op) friend vec<bool, N> operator op(vec, vec) { return {}; }

template<class T, int N> struct vec : _named<T, N> {
  typename conditional<__is_same(T, half), short, T>::type _values[N];
  vec() = default;
  /* A scalar widens by itself, unless it would lose its fraction. Vectors never change their type or size. */
  template<class U, enable_if_t<__is_arithmetic(U) && (__is_integral(U) || !__is_integral(T)), int> = 0> vec(U);
  template<class U, enable_if_t<__is_floating_point(U) && __is_integral(T), char> = 0> explicit vec(U);
  template<class U> explicit vec(vec<U, N>);
  template<class A, class B, class... C,
           enable_if_t<((_parts<A>::count + _parts<B>::count) + ... + _parts<C>::count) == N, int> = 0>
  vec(A, B, C...);
  T &operator[](int);
  T operator[](int) const;
  vec operator-() const;
  vec operator+() const;
  vec operator~() const;
  vec<bool, N> operator!() const;
  _ARITHMETIC(+) _ARITHMETIC(-) _ARITHMETIC(*) _ARITHMETIC(/)
  _INTEGRAL(%) _INTEGRAL(&) _INTEGRAL(|) _INTEGRAL(^) _INTEGRAL(<<) _INTEGRAL(>>)
  _COMPARISON(==) _COMPARISON(!=) _COMPARISON(<) _COMPARISON(<=) _COMPARISON(>) _COMPARISON(>=)
};

/* Matrices add, subtract and multiply. They do not divide, and are made from nothing but columns or scalars. */
template<class T, int C, int R> struct matrix {
  matrix() = default;
  explicit matrix(T);
  template<class... A, enable_if_t<sizeof...(A) == C && (__is_same(A, vec<T, R>) && ...), int> = 0> matrix(A...);
  template<class... A, enable_if_t<sizeof...(A) == C * R && (__is_arithmetic(A) && ...), char> = 0> matrix(A...);
  vec<T, R> &operator[](int);
  vec<T, R> operator[](int) const;
  matrix &operator*=(T);
  matrix &operator+=(matrix);
  friend matrix operator+(matrix, matrix) { return {}; }
  friend matrix operator-(matrix, matrix) { return {}; }
  friend matrix operator*(matrix, T) { return {}; }
  friend matrix operator*(T, matrix) { return {}; }
  friend vec<T, R> operator*(matrix, vec<T, C>) { return {}; }
  friend vec<T, C> operator*(vec<T, R>, matrix) { return {}; }
};
template<class T, int K, int C, int R> matrix<T, C, R> operator*(matrix<T, K, R>, matrix<T, C, K>);
template<class T, int C, int R> matrix<T, R, C> transpose(matrix<T, C, R>);
template<class T, int N> T determinant(matrix<T, N, N>);

}  // namespace metal

#define _VECTORS(name, T) \
  using name##2 = metal::vec<T, 2>; using name##3 = metal::vec<T, 3>; using name##4 = metal::vec<T, 4>;
_VECTORS(float, float) _VECTORS(half, double) _VECTORS(int, int) _VECTORS(uint, uint) _VECTORS(ushort, ushort)
_VECTORS(bool, bool)
#define _MATRICES(C) \
  using float##C##x2 = metal::matrix<float, C, 2>; \
  using float##C##x3 = metal::matrix<float, C, 3>; \
  using float##C##x4 = metal::matrix<float, C, 4>;
_MATRICES(2) _MATRICES(3) _MATRICES(4)

namespace metal {

#define _ANY(T) T abs(T); T min(T, T); T max(T, T); T clamp(T, T, T);
#define _REAL(T) \
  _ANY(T) T sign(T); T floor(T); T ceil(T); T round(T); T trunc(T); T fract(T); T sqrt(T); T rsqrt(T); T saturate(T); \
  T exp(T); T exp2(T); T log(T); T log2(T); T sin(T); T cos(T); T tan(T); T asin(T); T acos(T); T atan(T); \
  T atan2(T, T); T pow(T, T); T step(T, T); T mix(T, T, T); T smoothstep(T, T, T); T fma(T, T, T); \
  T dfdx(T); T dfdy(T); T fwidth(T);
#define _WHOLE(T) _ANY(T) T ctz(T); T clz(T); T popcount(T); T reverse_bits(T);
#define _SIZE(N) \
  _REAL(float##N) _WHOLE(int##N) _WHOLE(uint##N) \
  float dot(float##N, float##N); float length(float##N); float distance(float##N, float##N); \
  float##N normalize(float##N); float##N reflect(float##N, float##N); \
  float##N refract(float##N, float##N, float); \
  bool##N isnan(float##N); bool##N isinf(float##N); bool all(bool##N); bool any(bool##N);
_REAL(float) _REAL(half) _WHOLE(int) _WHOLE(uint) _SIZE(2) _SIZE(3) _SIZE(4)
float3 cross(float3, float3);
bool isnan(float);
bool isinf(float);
bool all(bool);
bool any(bool);
template<class T, class B> T select(T, T, B);
template<class T, class U> enable_if_t<sizeof(T) == sizeof(U), T> as_type(U);
void discard_fragment();

template<class T> struct _atomic {};
enum memory_order { memory_order_relaxed };

enum class access { sample, read, write, read_write };
enum class component { x, y, z, w };
enum class address { clamp_to_zero };
enum class filter { nearest };
enum class coord { pixel };
struct sampler { template<class... A> constexpr sampler(A...) {} };
struct level { level(float); };
struct bias { bias(float); };
struct gradient2d { gradient2d(float2, float2); };
struct gradient3d { gradient3d(float3, float3); };
struct gradientcube { gradientcube(float3, float3); };

template<class T, class Texel> struct _texture {
  template<class... A> Texel sample(A...) const;
  template<class... A> Texel sample_compare(A...) const;
  template<class... A> Texel read(A...) const;
  template<class... A> vec<T, 4> gather(A...) const;
  template<class... A> void write(vec<T, 4>, A...);
  void fence();
  uint get_width(uint = 0) const;
  uint get_height(uint = 0) const;
  uint get_depth(uint = 0) const;
  uint get_array_size() const;
};
#define _TEXTURE(name, ...) template<class T, access A = access::sample> struct name : _texture<T, __VA_ARGS__> {};
_TEXTURE(texture1d, vec<T, 4>) _TEXTURE(texture1d_array, vec<T, 4>) _TEXTURE(texture_buffer, vec<T, 4>)
_TEXTURE(texture2d, vec<T, 4>) _TEXTURE(texture2d_array, vec<T, 4>) _TEXTURE(texture3d, vec<T, 4>)
_TEXTURE(texturecube, vec<T, 4>) _TEXTURE(texturecube_array, vec<T, 4>) _TEXTURE(depth2d, T) _TEXTURE(depth2d_array, T)

}  // namespace metal

using namespace metal;
