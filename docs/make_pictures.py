"""./dev pictures"""
