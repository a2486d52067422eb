// Added to the builder's configuration, so that it reads TypeScript. `npm run lint` checks types.
module.exports = {
  resolve: { extensions: ['.ts', '...'] },
  module: {
    rules: [
      {
        test: /\.ts$/,
        loader: 'builtin:swc-loader',
        options: { jsc: { parser: { syntax: 'typescript' }, target: 'es2022' } }
      }
    ]
  },
  performance: false
};
